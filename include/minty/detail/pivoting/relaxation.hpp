// What AffineSolver hands to either of its methods.
#pragma once

#include "minty/detail/core/deadline.hpp"
#include "minty/detail/pivoting/scales.hpp"
#include "minty/detail/pivoting/working_rows.hpp"

namespace minty::detail {

/// What is known of the answer.
enum class Outset : std::uint8_t {
  close,     // it is near the current point
  cold,      // nothing
  all_rows,  // it is near, and most rows bind
};

/// The linearised problem on the bounds and the working rows: the step d in `working` for which
/// u + matrix d meets the variational inequality.
template <class Scalar, int N, int Capacity>
struct Relaxation {
  using Members = WorkingRows<Scalar, N, Capacity>;

  const Columns<Scalar, N>& matrix;
  const Array<Scalar, N>& u;
  Outset outset;
  const Deadline& deadline;
  Region<Scalar, N>& working;  // has a row for each member
  Members& members;
  Scales<Scalar, N, Capacity>& scales;
};

}  // namespace minty::detail
