// MATLAB files. Before version 7.3 a variable is compressed as a whole, and so is read whole.
#include <algorithm>

#include "formats/arrays/arrays.h"
#include "formats/arrays/mat_elements.h"
#include "formats/arrays/matio_handle.h"
#include "formats/base/error.h"
#include "formats/base/file.h"
#include "formats/base/layout.h"
#include "formats/base/text.h"

namespace frhd::formats {
namespace {

constexpr std::string_view kDamaged = "is damaged";

class MatlabFile final : public ArrayFile {
 public:
  explicit MatlabFile(const std::filesystem::path& path) : bytes_(File::Open(path)) {
    ListenToMatio();
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    if (!file_) Fail("not a MATLAB file");
    const bool is_v5 = Mat_GetVersion(file_.get()) == MAT_FT_MAT5;
    const std::vector<MatElement> elements =
        is_v5 ? MatElements(bytes_) : std::vector<MatElement>();
    format = is_v5 ? "MATLAB 5" : "MATLAB 4";
    is_matlab = true;
    for (size_t i = 0; MatVariable variable{Mat_VarReadNextInfo(file_.get())}; ++i) {
      if (variable->name == nullptr) continue;
      List(*variable, variable->name);
      if (i < elements.size()) elements_.emplace(variable->name, elements[i]);
    }
    CheckMatio(true, kDamaged);
    for (Array& array : arrays) {
      if (array.attributes.contains("char")) ReadText(array);
    }
  }

  // A slab is the only box that is asked of a MATLAB file, and its samples follow each other.
  void Read(const Array& array, const Box& box, std::byte* samples) override {
    const matvar_t& variable = Load(array);
    const size_t sample = SampleBytes(array.type.value_or(SampleType::kUint8));
    if (variable.nbytes != array.size() * sample) Fail("{} {}", Quoted(array.name), kDamaged);
    const std::vector<uint64_t> shape = SlowestFirst(array);
    uint64_t first = 0;
    for (size_t axis = 0; axis < shape.size(); ++axis)
      first = first * shape[axis] + box.start[axis];
    std::copy_n(static_cast<const std::byte*>(variable.data) + first * sample, box.count() * sample,
                samples);
  }

 private:
  void List(matvar_t& variable, const std::string& name) {
    if (variable.dims == nullptr) return;
    Array array{.name = name,
                .shape = {variable.dims, variable.dims + variable.rank},
                .is_complex = variable.isComplex != 0};
    if (variable.class_type == MAT_C_STRUCT && array.size() == 1) {
      for (unsigned i = 0; i < Mat_VarGetNumberOfFields(&variable); ++i) {
        matvar_t* field =
            variable.data != nullptr ? Mat_VarGetStructFieldByIndex(&variable, i, 0) : nullptr;
        if (field != nullptr && field->name != nullptr) List(*field, name + "." + field->name);
      }
      return;
    }
    const auto* known = std::ranges::find(kMatTypes, variable.class_type, &MatType::kind);
    if (known != std::end(kMatTypes) && known->kind != MAT_C_EMPTY && !array.is_complex) {
      array.type = static_cast<SampleType>(known - kMatTypes);
    }
    if (variable.class_type == MAT_C_CHAR) array.attributes["char"] = "";
    if (array.type && array.size() / kBestDeflation > bytes_.Size()) {
      Fail("{} claims {} samples, which a file of {} bytes cannot hold", Quoted(name),
           FormatShape(array.shape), bytes_.Size());
    }
    arrays.push_back(std::move(array));
  }

  // Keeps the last variable, with all its fields if it is a struct.
  const matvar_t& Load(const Array& array) {
    size_t dot = array.name.find('.');
    const std::string top = array.name.substr(0, dot);
    if (!loaded_ || top != loaded_->name) {
      loaded_.reset();
      if (!IsIntact(bytes_, elements_[top])) Fail("{} {}", Quoted(top), kDamaged);
      MatVariable variable(Mat_VarRead(file_.get(), top.c_str()));
      CheckMatio(variable != nullptr, kDamaged);
      loaded_ = std::move(variable);
    }
    matvar_t* variable = loaded_.get();
    while (dot != std::string::npos && variable != nullptr) {
      const size_t start = dot + 1;
      dot = array.name.find('.', start);
      variable =
          Mat_VarGetStructFieldByName(variable, array.name.substr(start, dot - start).c_str(), 0);
    }
    if (variable == nullptr || variable->data == nullptr)
      Fail("{} {}", Quoted(array.name), kDamaged);
    return *variable;
  }

  // Text inside a struct is left, as it would load the cube beside it.
  void ReadText(Array& array) {
    constexpr uint64_t kMostLetters = 16384;
    if (array.size() == 0 || array.size() > kMostLetters ||
        array.name.find('.') != std::string::npos)
      return;
    const matvar_t& variable = Load(array);
    const std::string_view bytes(static_cast<const char*>(variable.data), variable.nbytes);
    array.text =
        variable.data_size == 2 ? DecodeText("\xFF\xFE" + std::string(bytes)) : ToUtf8(bytes);
  }

  File bytes_;
  std::map<std::string, MatElement> elements_;
  MatFile file_;
  MatVariable loaded_;
};

}  // namespace

std::unique_ptr<ArrayFile> OpenMatlab(const std::filesystem::path& path) {
  const std::string head = File::Open(path).Head(128);
  if (head.ends_with("\2IM") || head.starts_with("MATLAB 7.3")) return OpenMatlabHdf5(path);
  return std::make_unique<MatlabFile>(path);
}

}  // namespace frhd::formats
