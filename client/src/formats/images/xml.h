// XML, by GDAL's own parser, which follows no external entity.
#pragma once

#include <cpl_minixml.h>

#include <string>
#include <string_view>
#include <vector>

namespace frhd::formats {

// An element's name in lower case, without its namespace.
std::string NameOf(const CPLXMLNode& element);

std::vector<CPLXMLNode*> ChildrenOf(const CPLXMLNode& element);

// The elements of this name among `first` and its siblings, at any depth.
std::vector<CPLXMLNode*> ElementsNamed(CPLXMLNode* first, std::string_view name);

}  // namespace frhd::formats
