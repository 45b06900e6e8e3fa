#include "formats/images/xml.h"

#include <absl/strings/ascii.h>

#include <algorithm>

namespace frhd::formats {

std::string NameOf(const CPLXMLNode& element) {
  const std::string name = absl::AsciiStrToLower(element.pszValue);
  return name.substr(name.rfind(':') + 1);
}

std::vector<CPLXMLNode*> ChildrenOf(const CPLXMLNode& element) {
  std::vector<CPLXMLNode*> children;
  for (CPLXMLNode* node = element.psChild; node != nullptr; node = node->psNext) {
    if (node->eType == CXT_Element) children.push_back(node);
  }
  return children;
}

std::vector<CPLXMLNode*> ElementsNamed(CPLXMLNode* first, std::string_view name) {
  std::vector<CPLXMLNode*> found;
  for (CPLXMLNode* node = first; node != nullptr; node = node->psNext) {
    if (node->eType != CXT_Element) continue;
    if (NameOf(*node) == name) found.push_back(node);
    std::ranges::copy(ElementsNamed(node->psChild, name), std::back_inserter(found));
  }
  return found;
}

}  // namespace frhd::formats
