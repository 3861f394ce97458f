// Conversions that all bindings share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <span>
#include <vector>

#include "linalg/matrix.hpp"

namespace specround::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> as_span(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return std::vector<T>(array.data(), array.data() + array.size());
}

inline MatrixView as_matrix(const Array<double>& array) {
  return {.data = array.data(), .rows = array.shape(0), .cols = array.shape(1)};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(std::ssize(values), values.data());
}

inline Vector to_eigen(const Array<double>& array) { return as_vector(as_span(array)); }
inline Array<double> to_array(const Vector& values) { return Array<double>(values.size(), values.data()); }

inline Graph make_graph(Index n_nodes, const Array<Index>& edges, const Array<double>& weights,
                        const Array<double>& costs, const Array<bool>& fixed) {
  Graph graph{.n_nodes = n_nodes, .weights = to_vector(weights), .costs = to_vector(costs), .fixed = to_vector(fixed)};
  const std::span ends = as_span(edges);
  graph.edges.resize(ends.size() / 2);
  for (Index e = 0; e < graph.n_edges(); ++e) graph.edges[e] = {ends[2 * e], ends[(2 * e) + 1]};
  return graph;
}

/// Runs the call with the GIL released.
template <class Call>
auto without_gil(Call call) {
  const py::gil_scoped_release released;
  return call();
}

/// Defined at namespace scope in a binding file, this adds `_core.<name>` and has `define` fill it.
struct Submodule {
  using Define = void (*)(py::module_&);
  Submodule(const char* name, Define define) noexcept;

  const char* name;
  Define define;
  const Submodule* next;
};

}  // namespace specround::bindings
