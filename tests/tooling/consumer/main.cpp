#if defined(EIGEN_NO_MALLOC) || defined(EIGEN_NO_DEBUG) || !defined(__cpp_exceptions) || \
    !defined(__cpp_rtti)
#error "minty's own flags have reached the user's code"
#endif

#include <cstring>
#include <minty/minty.hpp>

int main() {
  using Vec = minty::Vector<float, 2>;
  minty::Polyhedron<float, 2, 1> set;
  set.set_bounds(Vec(0, 0), Vec(10, 10));
  set.add_inequality(Vec(1, 1), 15.0F);
  static minty::Solver<float, 2, 1> solver;
  const auto result =
      solver.solve([](const Vec& x) -> Vec { return x - Vec(9, 8); }, set, Vec(0, 0));
  const bool right = (result.x - Vec(8, 7)).norm() < 1e-3F;
  return right && std::strcmp(minty::to_string(result.status), "solved") == 0 ? 0 : 1;
}
