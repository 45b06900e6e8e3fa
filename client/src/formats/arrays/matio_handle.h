// What reading and writing MATLAB files share.
#pragma once

#include <matio.h>

#include <memory>
#include <string_view>

namespace frhd::formats {

struct CloseMatio {
  void operator()(mat_t* file) const { Mat_Close(file); }
  void operator()(matvar_t* variable) const { Mat_VarFree(variable); }
};
using MatFile = std::unique_ptr<mat_t, CloseMatio>;
using MatVariable = std::unique_ptr<matvar_t, CloseMatio>;

struct MatType {
  matio_classes kind;
  matio_types storage;
};

// In the order of SampleType.
inline constexpr MatType kMatTypes[] = {
    {MAT_C_UINT8, MAT_T_UINT8},   {MAT_C_INT8, MAT_T_INT8},     {MAT_C_UINT16, MAT_T_UINT16},
    {MAT_C_INT16, MAT_T_INT16},   {MAT_C_UINT32, MAT_T_UINT32}, {MAT_C_INT32, MAT_T_INT32},
    {MAT_C_UINT64, MAT_T_UINT64}, {MAT_C_INT64, MAT_T_INT64},   {MAT_C_EMPTY, MAT_T_UNKNOWN},
    {MAT_C_SINGLE, MAT_T_SINGLE}, {MAT_C_DOUBLE, MAT_T_DOUBLE}};

// Keeps matio's messages from the terminal, and forgets those that it has.
void ListenToMatio();

// Fails unless the call `succeeded` with no complaint: matio goes on after some errors.
void CheckMatio(bool succeeded, std::string_view action);

}  // namespace frhd::formats
