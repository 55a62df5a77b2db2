// Watches Algorithm F close in on a solution in the plane, and writes each iterate and cut as CSV.
#include <cstdio>
#include <minty/algorithm_f.hpp>

int main() {
  using Vec = minty::Vector<double, 2>;
  // A whirl around (0.2, -0.1).
  const auto whirl = [](const Vec& x) -> Vec {
    const Vec e = x - Vec(0.2, -0.1);
    return {0.4 * e[0] + e[1], 0.4 * e[1] - e[0]};
  };
  minty::Polyhedron<double, 2> square;
  square.set_bounds(Vec(-1, -1), Vec(1, 1));
  const Vec start(-0.9, 0.8);

  std::printf("iteration,x1,x2,normal1,normal2,offset\n0,%g,%g,,,\n", start[0], start[1]);
  static minty::AlgorithmF<double, 2> method;
  const auto result =
      method.solve(whirl, square, start, {1e-3}, [](const minty::Iterate<double, 2>& at) {
        std::printf("%d,%g,%g,%g,%g,%g\n", at.iteration, at.x[0], at.x[1], at.cut_normal[0],
                    at.cut_normal[1], at.cut_offset);
      });
  return result.status == minty::Status::solved ? 0 : 1;
}
