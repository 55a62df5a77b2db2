// Reads a C array as a vector, or row by row as a matrix.
#pragma once

#include "minty/types.hpp"

namespace minty::detail {

template <int Rows, int Columns = 1, class Real>
Matrix<Real, Rows, Columns> from_rows(const Real* entries) {
  Matrix<Real, Rows, Columns> matrix;
  for (int i = 0; i < Rows; ++i) {
    for (int j = 0; j < Columns; ++j) matrix(i, j) = entries[i * Columns + j];
  }
  return matrix;
}

/// The reverse. It returns the end of what it wrote.
template <class Dense, class Real>
Real* to_rows(const Dense& matrix, Real* entries) {
  for (int i = 0; i < Dense::RowsAtCompileTime; ++i) {
    for (int j = 0; j < Dense::ColsAtCompileTime; ++j) *entries++ = static_cast<Real>(matrix(i, j));
  }
  return entries;
}

}  // namespace minty::detail
