// The module specround._core: the shared input types, the LAPACK table, and a submodule for each binding file.
#include <cstdint>
#include <string>

#include "bindings.hpp"
#include "linalg/lapack.hpp"
#include "support/constraints.hpp"
#include "support/machine.hpp"

namespace specround {
namespace {

LapackTable scipy_lapack;

}  // namespace

const LapackTable& lapack() { return scipy_lapack; }

namespace bindings {
namespace {

const Submodule* submodules = nullptr;

void fill_lapack_table() {
  const py::dict addresses = py::module_::import("specround._lapack").attr("addresses");
  // NOLINTBEGIN(performance-no-int-to-ptr)
#define SPECROUND_FILL(name) \
  scipy_lapack.name.address = reinterpret_cast<void (*)()>(addresses[#name].cast<std::uintptr_t>());
  SPECROUND_FOR_EACH_ROUTINE(SPECROUND_FILL)
  // NOLINTEND(performance-no-int-to-ptr)
}

// The callback is Python code, so calling it is also what lets Ctrl-C through. It is held by a shared pointer so that
// the control can be copied without the GIL.
Control make_control(std::uint64_t seed, double time_limit, const py::function& callback) {
  const auto on_progress = [held = std::make_shared<py::function>(callback)](const Progress& progress) {
    const py::gil_scoped_acquire acquired;
    return (*held)(std::string(progress.stage), progress.value, progress.bound).cast<bool>();
  };
  return {.seed = seed, .time_limit = time_limit, .on_progress = on_progress};
}

}  // namespace

Submodule::Submodule(const char* name, Define define) noexcept : name(name), define(define), next(submodules) {
  submodules = this;
}

PYBIND11_MODULE(_core, core) {
  fill_lapack_table();
  py::class_<Graph>(core, "Graph").def(py::init(&make_graph));
  py::class_<Control>(core, "Control").def(py::init(&make_control));
  core.attr("BUDGET_TOLERANCE") = 2 * kBudgetTolerance;
  core.attr("ROW_TOLERANCE") = kRowTolerance;
  core.def("require_memory", &require_memory);
  for (const Submodule* entry = submodules; entry != nullptr; entry = entry->next) {
    py::module_ submodule = core.def_submodule(entry->name);
    entry->define(submodule);
  }
}

}  // namespace bindings
}  // namespace specround
