#include "solving/arrays.h"

#include <utility>

#include "frhd/wire.h"
#include "solving/translate.h"

namespace frhd::server {

Arrays::Arrays(const Plan& plan, const Shape& shape, Buffer samples)
    : unshared_input(std::move(samples)) {
  const auto view_of = [&](v1::Cube cube, Buffer& buffer) {
    cube.set_rows(shape.rows);
    cube.set_columns(shape.columns);
    return ViewOf(cube, buffer.data());
  };
  const MutableCubeView view = view_of(plan.input, unshared_input);
  input.cube = {view.data, view.type, view.shape, view.strides};
  input.bad_bands = {plan.input.bad_bands().begin(), plan.input.bad_bands().end()};
  if (plan.input.has_no_data()) input.no_data = plan.input.no_data();

  for (const v1::ResultHeader& result : plan.results) {
    const uint64_t bytes = shape.samples() * wire::SampleBytes(result.cube().sample_type());
    results.push_back(results.empty() && plan.in_place() ? std::move(unshared_input)
                                                         : Buffer(bytes));
    auto* data = reinterpret_cast<float*>(results.back().data());
    if (result.component() == v1::COMPONENT_SPARSE) components.sparse = data;
    if (result.component() == v1::COMPONENT_STRIPES) components.stripes = data;
    if (result.component() == v1::COMPONENT_WEIGHTS) components.weights = data;
    if (result.component() == v1::COMPONENT_UNCERTAINTY) components.uncertainty = data;
    if (result.component() == v1::COMPONENT_REPAIRS) {
      components.repairs = reinterpret_cast<uint8_t*>(data);
    }
  }
  input.on_read = [&held = plan.in_place() ? results[0] : unshared_input] { held.Discard(); };
  output = view_of(plan.results[0].cube(), results[0]);
}

}  // namespace frhd::server
