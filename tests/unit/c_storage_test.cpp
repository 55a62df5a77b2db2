// The C headers' storage must hold a solver at any capacities, of which a build has only one pair.
#include "minty/qp.h"
#include "minty/qp_solver.hpp"
#include "minty/soft.h"
#include "minty/soft_polyhedron.hpp"
#include "minty/solver.hpp"
#include "support/check.hpp"

#undef MINTY_C_MAX_VARIABLES
#undef MINTY_C_MAX_ROWS
#define MINTY_C_MAX_VARIABLES N
#define MINTY_C_MAX_ROWS Rows

namespace {

template <class Scalar, int N, int Rows>
void check_storage() {
  INFO("N ", N, ", rows ", Rows);
  using Hard = minty::Polyhedron<Scalar, N, Rows>;
  using Soft = minty::SoftPolyhedron<Scalar, N, std::max(Rows, 1)>;
  constexpr std::size_t handle = 24;  // what the C layer keeps besides
  // NOLINTBEGIN(bugprone-branch-clone, misc-redundant-expression): MIN and MAX of equal arguments
  CHECK(sizeof(double) * MINTY_DETAIL_STORAGE(Scalar) >=
        handle + sizeof(Hard) + sizeof(minty::SolverFor<Hard>));
  CHECK(sizeof(double) * MINTY_DETAIL_SOFT_STORAGE(Scalar) >=
        handle + sizeof(Soft) + sizeof(minty::SolverFor<Soft>));
  CHECK(sizeof(double) * MINTY_DETAIL_QP_STORAGE(Scalar) >= handle + sizeof(Soft) +
                                                                sizeof(minty::QpSolverFor<Soft>) +
                                                                sizeof(minty::Matrix<Scalar, N>));
  // NOLINTEND(bugprone-branch-clone, misc-redundant-expression)
}

template <class Scalar, int... N>
void check_sizes() {
  ((check_storage<Scalar, N, 0>(), check_storage<Scalar, N, 12>(), check_storage<Scalar, N, 300>()),
   ...);
}

}  // namespace

TEST_CASE_TEMPLATE("C storage is large enough at any capacities", Scalar, PRECISIONS) {
  check_sizes<Scalar, 1, 13, 100>();
}
