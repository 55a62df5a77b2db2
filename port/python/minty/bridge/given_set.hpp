// Builds the set that a minty.Set has encoded.
#pragma once

#include "callbacks.hpp"
#include "minty/convex_set.hpp"
#include "minty/soft_polyhedron.hpp"

constexpr int most_rows = MINTY_BRIDGE_ROWS;
constexpr int soft_rows = MINTY_BRIDGE_SOFT_ROWS;
constexpr int shapes = MINTY_BRIDGE_SHAPES;
using Set = std::conditional_t<
    (shapes > 0), minty::ConvexSet<Real, variables, most_rows, shapes>,
    std::conditional_t<(soft_rows > 0),
                       minty::SoftPolyhedron<Real, variables, most_rows, soft_rows>,
                       minty::Polyhedron<Real, variables, most_rows>>>;

enum class Shape { ball, ellipsoid, cone, given };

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
  for (int soft = reader.integer(); soft > 0; --soft) {
    if constexpr (soft_rows > 0) {
      const int row = reader.integer();
      const Real linear = reader.number();
      set.soften(row, linear, reader.number());
    }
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
