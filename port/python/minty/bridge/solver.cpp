// Python speaks in doubles, whatever the precision of the solver.
#include <array>
#include <memory>

#include "bridge.hpp"
#include "minty/convex_set.hpp"
#include "minty/minty.hpp"

namespace {

using Real = MINTY_BRIDGE_REAL;
constexpr int variables = MINTY_BRIDGE_VARIABLES;
constexpr int most_rows = MINTY_BRIDGE_ROWS;
constexpr int shapes = MINTY_BRIDGE_SHAPES;
using Set = std::conditional_t<(shapes > 0), minty::ConvexSet<Real, variables, most_rows, shapes>,
                               minty::Polyhedron<Real, variables, most_rows>>;
using Point = minty::Vector<Real, variables>;

enum class Shape { ball, ellipsoid, cone, given };
constexpr int the_operator = -1;
constexpr int the_jacobian = -2;
using Ask = void (*)(int which, const double* point, double* answer);

class Reader {
 public:
  explicit Reader(const double* next) : next_(next) {}
  Real number() { return static_cast<Real>(*next_++); }
  int integer() { return static_cast<int>(*next_++); }
  template <int Rows, int Columns = 1>
  minty::Matrix<Real, Rows, Columns> matrix() {
    constexpr int size = Rows * Columns;
    return from_rows<Rows, Columns>(std::exchange(next_, next_ + size)).template cast<Real>();
  }

 private:
  const double* next_;
};

template <int Columns>
struct Callback {
  minty::Matrix<Real, variables, Columns> operator()(const Point& x) const {
    std::array<double, variables> point{};
    to_rows(x, point.data());
    std::array<double, std::size_t{variables} * Columns> answer{};
    answer.fill(std::numeric_limits<double>::quiet_NaN());
    ask(which, point.data(), answer.data());
    return Reader(answer.data()).matrix<variables, Columns>();
  }

  Ask ask;
  int which;
};

template <int Length, class Curved>
void add_shape(Curved& set, Shape shape, Reader& reader) {
  int listed[std::size_t{Length}];
  for (int& entry : listed) entry = reader.integer();
  if (shape == Shape::cone) {
    const int axis = reader.integer();
    set.add_cone(axis, listed, reader.number());
    return;
  }
  const auto centre = reader.matrix<Length>();
  if (shape == Shape::ball) set.add_ball(listed, centre, reader.number());
  if (shape == Shape::ellipsoid) set.add_ellipsoid(listed, centre, reader.matrix<Length, Length>());
}

template <int... Lengths, class AnySet>
void describe(AnySet& set, Reader reader, [[maybe_unused]] Ask ask,
              [[maybe_unused]] std::array<Callback<1>, shapes>& projections) {
  const Point lower = reader.matrix<variables>();
  set.set_bounds(lower, reader.matrix<variables>());
  for (int rows = reader.integer(); rows > 0; --rows) {
    const Point normal = reader.matrix<variables>();
    const Real least = reader.number();
    set.add_range(normal, least, reader.number());
  }
  if constexpr (shapes > 0) {
    int index = 0;
    for (Callback<1>& projection : projections) {
      const auto shape = static_cast<Shape>(reader.integer());
      const int length = reader.integer();
      projection = {ask, index++};
      if (shape == Shape::given) set.add_convex(projection);
      ((length == Lengths ? add_shape<Lengths>(set, shape, reader) : void()), ...);
    }
  }
}

auto make_operator([[maybe_unused]] Reader affine, [[maybe_unused]] Ask ask) {
#if MINTY_BRIDGE_IS_AFFINE
  return minty::AffineOperator<Real, variables>{affine.matrix<variables, variables>(),
                                                affine.matrix<variables>()};
#elif MINTY_BRIDGE_HAS_JACOBIAN
  return minty::with_jacobian(Callback<1>{ask, the_operator},
                              Callback<variables>{ask, the_jacobian});
#else
  return Callback<1>{ask, the_operator};
#endif
}

}  // namespace

/// `found` gets the residual, the iterations, the evaluations, x, u and the prices.
MINTY_BRIDGE_CALL int solve(const double* limits, const double* affine, const double* start,
                            const double* given_options, Ask ask, int* has_failed, double* found) {
  const auto set = std::make_unique<Set>();
  std::array<Callback<1>, shapes> projections{};
  describe<MINTY_BRIDGE_SHAPE_LENGTHS>(*set, Reader(limits), ask, projections);

  Reader reader(given_options);
  minty::Options<Real> options;
  if (const Real tolerance = reader.number(); tolerance >= 0) options.tolerance = tolerance;
  options.relative_tolerance = reader.number();
  options.max_iterations = reader.integer();
  options.max_evaluations = reader.integer();
  if (MINTY_BRIDGE_IS_AFFINE == 0 || shapes > 0) {
    options.stop = [](void* flag) { return *static_cast<int*>(flag) != 0; };
    options.stop_context = has_failed;
  }

  const auto solver = std::make_unique<minty::SolverFor<Set>>();
  const auto result = solver->solve(make_operator(Reader(affine), ask), *set,
                                    Reader(start).matrix<variables>(), options);
  const auto prices = solver->multipliers(*set);
  *found++ = double{result.residual};
  *found++ = result.iterations;
  *found++ = result.evaluations;
  to_rows(prices.rows, to_rows(prices.bounds, to_rows(result.u, to_rows(result.x, found))));
  return static_cast<int>(result.status);
}
