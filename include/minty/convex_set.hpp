// A polyhedron cut by balls, ellipsoids, cones, and sets that you give by their projection.
//
//   using Set = minty::ConvexSet<float, 3, 0, 1>;  // <Scalar, N, MaxRows, MaxShapes>
//   Set set;
//   set.add_cone(2, {0, 1}, 0.5F);  // |(x0, x1)| <= 0.5 x2
//   static minty::SolverFor<Set> solver;
//   const auto result = solver.solve(op, set, start);
#pragma once

#include "minty/detail/curved/curved_newton_step.hpp"
#include "minty/detail/cutting/oracle.hpp"
#include "minty/polyhedron.hpp"

namespace minty {

/// Has all the calls of Polyhedron, and remembers bad data in the same way. It is no Polyhedron,
/// so that a polyhedral method cannot take it and overlook the shapes.
template <class ScalarType, int N, int MaxRows = 0, int MaxShapes = 1>
class ConvexSet : private Polyhedron<ScalarType, N, MaxRows> {
  static_assert(MaxShapes >= 1 && MaxShapes <= 128, "minty: MaxShapes must be from 1 to 128");
  using Base = Polyhedron<ScalarType, N, MaxRows>;
  /// Keeps an argument out of template deduction, so that it may be an Eigen expression.
  template <std::size_t Rows, std::size_t Columns = 1>
  using Block = std::common_type_t<Matrix<ScalarType, int{Rows}, int{Columns}>>;

 public:
  using Scalar = ScalarType;
  using Base::add_equality;
  using Base::add_inequality;
  using Base::add_range;
  using Base::max_rows;
  using Base::rows;
  using Base::set_bound;
  using Base::set_bounds;
  using Base::set_range;
  using Base::set_rhs;
  using Base::valid;
  using Base::variables;

  /// |x - centre| <= radius. The radius may be 0.
  bool add_ball(const Vector<Scalar, N>& centre, Scalar radius) {
    return add_round(nullptr, N, centre.data(), radius);
  }

  /// The same on the listed coordinates.
  template <std::size_t K>
  bool add_ball(const int (&coordinates)[K], const Block<K>& centre, Scalar radius) {
    return add_round(coordinates, int{K}, centre.data(), radius);
  }

  /// (x - centre)^T form (x - centre) <= 1, with `form` symmetric and positive definite.
  bool add_ellipsoid(const Vector<Scalar, N>& centre, const Matrix<Scalar, N>& form) {
    return add_round(nullptr, N, centre.data(), 1) && require(newest().factorise(form.data()));
  }

  /// The same on the listed coordinates.
  template <std::size_t K>
  bool add_ellipsoid(const int (&coordinates)[K], const Block<K>& centre, const Block<K, K>& form) {
    return add_round(coordinates, int{K}, centre.data(), 1) &&
           require(newest().factorise(form.data()));
  }

  /// |x[across]| <= slope x[axis], with x[axis] >= 0. For friction, the slope is its coefficient.
  template <std::size_t K>
  bool add_cone(int axis, const int (&across)[K], Scalar slope) {
    const Scalar apex[K] = {};
    return require(Quadric::allows_cone(axis, slope, across, int{K}, N)) &&
           add_round(across, int{K}, apex, 0) && newest().make_cone(axis, slope);
  }

  /// Any closed convex set, by a callable from a Vector<Scalar, N> to the set's nearest point. The
  /// set keeps a reference to the callable.
  template <class Projection>
  bool add_convex(const Projection& projection) {
    using Point = Vector<Scalar, N>;
    using Value = std::decay_t<std::invoke_result_t<const Projection&, const Point&>>;
    static_assert(std::is_object_v<Projection> && detail::has_shape<Value, Scalar, N, 1>,
                  "minty: the projection must be an object that returns minty::Vector<Scalar, N>");
    if (!add_round(nullptr, 0, nullptr, 0)) return false;
    shapes_.shape[shapes_.count - 1].given = {
        &projection, [](const void* context, const Vec& x, Vec& nearest) {
          const Point point = detail::to_vector(x);
          nearest = detail::to_array<Scalar, N>((*static_cast<const Projection*>(context))(point));
        }};
    return true;
  }
  template <class Projection>
  bool add_convex(const Projection&& temporary) = delete;

  /// Back to all of R^N, with no fault.
  void clear() {
    Base::clear();
    shapes_.count = 0;
  }

  int shapes() const { return detail::smaller(shapes_.count, MaxShapes); }

 private:
  friend struct detail::Access;
  using Vec = detail::Array<Scalar, N>;
  using Quadric = detail::Quadric<Scalar, N>;

  bool require(bool sound) { return sound || this->polyhedron_.refuse(Status::invalid_set); }

  Quadric& newest() { return shapes_.shape[shapes_.count - 1].quadric; }

  /// Refuses the newest shape.
  bool withdraw() {
    --shapes_.count;
    return require(false);
  }

  bool add_round(const int* coordinates, int count, const Scalar* centre, Scalar radius) {
    if (shapes_.count >= MaxShapes) return this->polyhedron_.refuse(Status::over_capacity);
    shapes_.shape[shapes_.count++].given = {};
    return newest().make_ball(coordinates, count, centre, radius) || withdraw();
  }

  detail::Shapes<Scalar, N, MaxShapes> shapes_;
};

}  // namespace minty
