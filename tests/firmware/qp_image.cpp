// The least program that solves a QP with 8 variables and 4 rows, with data the compiler cannot
// see. Its size less that of the empty image is QpSolver's flash, with its set. SOFT makes the rows
// soft.
#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"

namespace {

#ifdef SOFT
using Set = minty::SoftPolyhedron<float, 8, 4>;
#else
using Set = minty::Polyhedron<float, 8, 4>;
#endif

volatile float input;
volatile float output;

template <class Any>
Any read() {
  Any any;
  for (int i = 0; i < Any::SizeAtCompileTime; ++i) any.data()[i] = input;
  return any;
}

}  // namespace

int main() {
  static minty::QpSolverFor<Set> qp;
  static Set set;
  const auto a = read<minty::Vector<float, 8>>();
  set.set_bounds(a, read<minty::Vector<float, 8>>());
  set.add_inequality(a, input);
#ifdef SOFT
  set.soften(0, input, input);
#endif
  set.set_rhs(0, input);
  qp.set_hessian(read<minty::Matrix<float, 8>>());
  output = qp.solve(a, set).x[0];
}
