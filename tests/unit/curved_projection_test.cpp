#include <algorithm>
#include <functional>
#include <vector>

#include "minty/convex_set.hpp"
#include "problems/random.hpp"
#include "support/check.hpp"

namespace {

using minty::Status;
using problems::Random;
using Wide = minty::Vector<double, 4>;
using Projection = std::function<Wide(const Wide&)>;

template <class Scalar>
using Set = minty::ConvexSet<Scalar, 4, 2, 3>;

/// Dykstra's plain alternation: slow, sure, and nothing like the library's method.
Wide alternate(const std::vector<Projection>& parts, Wide x) {
  std::vector<Wide> corrections(parts.size(), Wide::Zero());
  double change = 1;
  for (int sweep = 0; sweep < 200000 && change > 1e-14; ++sweep) {
    change = 0;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const Wide before = x;
      x = parts[i](before + corrections[i]);
      corrections[i] += before - x;
      change += (before - x).norm();
    }
  }
  return x;
}

/// Bisects on a multiplier for the first point of `path` that `inside` accepts.
template <class Path, class Inside>
Wide first_inside(const Path& path, const Inside& inside) {
  if (inside(path(0))) return path(0);
  double low = 0;
  double high = 1;
  while (!inside(path(high))) high *= 2;
  for (int i = 0; i < 56; ++i) (inside(path((low + high) / 2)) ? high : low) = (low + high) / 2;
  return path(high);
}

Wide onto_cone(const Wide& x, double slope) {
  const double width = x.segment<2>(1).norm();
  if (width <= slope * x[0]) return x;
  const double height = std::max((x[0] + slope * width) / (1 + slope * slope), 0.0);
  const double shrink = height > 0 ? slope * height / width : 0;
  return {height, shrink * x[1], shrink * x[2], x[3]};
}

Wide onto_diamond(const Wide& x) {
  return first_inside([&](double m) -> Wide { return x - x.cwiseMax(-m).cwiseMin(m); },
                      [](const Wide& y) { return y.lpNorm<1>() <= 1; });
}

/// Every shape holds a neighbourhood of (1/2, 0, 0, 0). Entries are exact in float.
template <class Scalar>
struct RandomSet {
  using Vec = minty::Vector<Scalar, 4>;

  RandomSet(int seed, Random& random) {
    const auto coarse = [&](double low, double high) -> Wide {
      return (64 * random.uniform_vector<4>(low, high)).array().round() / 64;
    };
    const int kinds = 1 + seed % 14;  // at most three of the four
    if ((kinds & 1) != 0) add_ball(coarse(-0.5, 0.5));
    if ((kinds & 2) != 0) add_cone(coarse(0.2, 2)[0]);
    if ((kinds & 4) != 0) add_ellipsoid(coarse(0.2, 3));
    if ((kinds & 8) != 0) {
      set.add_convex(diamond);
      parts.emplace_back(onto_diamond);
    }
    if (seed % 3 == 0) {
      set.set_bounds(Vec::Constant(-0.25), Vec::Constant(0.75));
      parts.emplace_back([](const Wide& x) -> Wide { return x.cwiseMax(-0.25).cwiseMin(0.75); });
    }
    if (seed % 5 < 3) add_row(coarse(-1, 1), seed % 5 == 0);
  }

  void add_ball(const Wide& centre) {
    set.add_ball(centre.cast<Scalar>(), 1.5);
    parts.emplace_back([=](const Wide& x) -> Wide {
      return centre + (x - centre) / std::max((x - centre).norm() / 1.5, 1.0);
    });
  }

  void add_cone(double slope) {
    set.add_cone(0, {2, 1}, static_cast<Scalar>(slope));
    parts.emplace_back([=](const Wide& x) { return onto_cone(x, slope); });
  }

  /// Its axes are those of a Hadamard matrix.
  void add_ellipsoid(const Wide& weights) {
    minty::Matrix<double, 4> axes;
    axes << 1, 1, 1, 1, 1, -1, 1, -1, 1, 1, -1, -1, 1, -1, -1, 1;
    axes /= 2;
    const minty::Matrix<double, 4> form = axes * weights.asDiagonal() * axes;
    set.add_ellipsoid({0, 1, 2, 3}, Vec::Zero(), form.cast<Scalar>());
    parts.emplace_back([=](const Wide& x) {
      return first_inside(
          [&](double m) -> Wide {
            return axes * (axes * x).cwiseQuotient(Wide::Ones() + m * weights);
          },
          [&](const Wide& y) { return y.dot(form * y) <= 1; });
    });
  }

  void add_row(const Wide& a, bool equality) {
    const double b = a[0] / 2 + (equality ? 0 : 0.125);
    if (equality) {
      set.add_equality(a.cast<Scalar>(), static_cast<Scalar>(b));
    } else {
      set.add_inequality(a.cast<Scalar>(), static_cast<Scalar>(b));
    }
    parts.emplace_back([=](const Wide& x) -> Wide {
      const double excess = (a.dot(x) - b) / a.squaredNorm();
      return x - (equality ? excess : std::max(excess, 0.0)) * a;
    });
  }

  std::function<Vec(const Vec&)> diamond = [](const Vec& x) -> Vec {
    return onto_diamond(x.template cast<double>()).template cast<Scalar>();
  };
  Set<Scalar> set;
  std::vector<Projection> parts;
};

}  // namespace

TEST_CASE_TEMPLATE("projections onto mixed sets agree with alternation", Scalar, PRECISIONS) {
  minty::ProjectorFor<Set<Scalar>> projector;
  for (int seed = 0; seed < 840; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const RandomSet<Scalar> mixed(seed, random);
    const minty::Vector<Scalar, 4> point = random.uniform_vector<4>(-3, 3).cast<Scalar>();
    const auto nearest = projector.project(mixed.set, point);
    CHECK(nearest.status == Status::solved);
    CHECK(
        (nearest.x.template cast<double>() - alternate(mixed.parts, point.template cast<double>()))
            .norm() < (sizeof(Scalar) == 4 ? 3e-4 : 1e-9));
  }
}

TEST_CASE_TEMPLATE("apexes, zero radii, and sets that touch or miss", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 4>;
  minty::ProjectorFor<Set<Scalar>> projector;
  const auto exact = check::by_precision<Scalar>(2e-5, 1e-13);
  // Sets that only touch fix their common point to the square root of rounding.
  const auto grazing = check::by_precision<Scalar>(1e-2, 1e-6);
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Vec p = random.uniform_vector<4>(-3, 3).cast<Scalar>();
    Set<Scalar> set;
    const auto expect = [&](const Vec& answer, Scalar accuracy) {
      const auto nearest = projector.project(set, p);
      CHECK(nearest.status == Status::solved);
      CHECK((nearest.x - answer).norm() <= accuracy);
      set.clear();
    };
    const auto expect_empty = [&] {
      CHECK(projector.project(set, p).status == Status::empty_set);
      set.clear();
    };

    set.add_cone(0, {1, 2}, 1);
    set.set_bound(0, -9, 0);
    expect(Vec(0, 0, 0, p[3]), exact);
    set.add_cone(0, {1, 2}, 0);
    expect(Vec(std::max(p[0], Scalar{0}), 0, 0, p[3]), exact);
    set.add_ball({3, 1}, {1, 2}, 0);
    set.add_equality(Vec(1, 1, 0, 0), 5);
    expect(Vec(3, 2, p[2], 1), exact);

    set.add_ball(Vec::Zero(), 1);
    set.add_ball(Vec(3, 0, 0, 0), 2);
    expect(Vec(1, 0, 0, 0), grazing);
    set.add_ball(Vec::Zero(), 1);
    set.add_inequality(-Vec::Ones(), -2);
    expect(Vec::Constant(0.5), grazing);

    set.add_ball(Vec::Zero(), 1);
    set.add_ball(Vec(3, 0, 0, 0), 1.99F);
    expect_empty();
    set.add_cone(0, {1, 2, 3}, 1);
    set.add_ball(Vec(0, 2, 0, 0), 1.4F);
    expect_empty();
    set.add_ball(Vec::Zero(), 0);
    set.set_bound(2, 1, 2);
    expect_empty();
  }
}

TEST_CASE_TEMPLATE("projections that land near an apex", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 4>;
  constexpr auto epsilon = static_cast<double>(std::numeric_limits<Scalar>::epsilon());
  minty::ProjectorFor<Set<Scalar>> projector;
  for (int seed = 0; seed < 3000; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto slope =
        static_cast<double>(static_cast<Scalar>(std::pow(10, random.uniform(-1.3, 0.3))));
    const double angle = random.uniform(0, 7);
    const double force = std::pow(10, random.uniform(-3, 3));
    const double height = force * std::pow(epsilon, random.uniform(0, 1.1));
    const Wide way(0, std::cos(angle), std::sin(angle), 0);
    const Wide answer = height * (Wide::UnitX() + slope * way);
    Set<Scalar> set;
    set.add_cone(0, {1, 2}, static_cast<Scalar>(slope));
    if (seed % 3 == 1)
      set.add_ball(Vec::Zero(), static_cast<Scalar>(10 * force));  // no closed form
    const Wide sideways(0, -way[2], way[1], 0);
    const double aside = seed % 3 == 2 ? slope * height / 10 : 0;
    if (aside > 0) set.add_inequality(sideways.cast<Scalar>(), static_cast<Scalar>(-aside));
    const auto nearest =
        projector.project(set, (answer + force * (way - slope * Wide::UnitX())).cast<Scalar>());
    CHECK(nearest.status == Status::solved);
    const Wide x = nearest.x.template cast<double>();
    if (aside == 0) CHECK((x - answer).norm() < 32 * epsilon * force);
    if (aside > 0) CHECK(sideways.dot(x) < 32 * epsilon * force - aside);
    CHECK(x.segment<2>(1).norm() <= slope * x[0] * (1 + 512 * epsilon));
  }
}

TEST_CASE_TEMPLATE("bad shapes get a status", Scalar, PRECISIONS) {
  using Vec = minty::Vector<Scalar, 4>;
  using S = Set<Scalar>;
  using Form = minty::Matrix<Scalar, 2>;
  static constexpr Scalar nan = check::nan<Scalar>;
  minty::ProjectorFor<S> projector;
  const auto refused = [&](Status cause, bool (*spoil)(S&)) {
    S set;
    CHECK_FALSE(spoil(set));
    CHECK(projector.project(set, Vec::Ones()).status == cause);
  };
  refused(Status::invalid_set, [](S& s) { return s.add_ball(Vec::Zero(), -1); });
  refused(Status::invalid_set, [](S& s) { return s.add_ball(Vec::Zero(), nan); });
  refused(Status::invalid_set, [](S& s) { return s.add_ball({0, 1}, {0, nan}, 1); });
  refused(Status::invalid_set, [](S& s) { return s.add_ball({0, 0}, {0, 0}, 1); });
  refused(Status::invalid_set, [](S& s) { return s.add_ball({0, 4}, {0, 0}, 1); });
  refused(Status::invalid_set, [](S& s) { return s.add_cone(0, {0, 1}, 1); });
  refused(Status::invalid_set, [](S& s) { return s.add_cone(-1, {0, 1}, 1); });
  refused(Status::invalid_set, [](S& s) { return s.add_cone(0, {1}, -1); });
  refused(Status::invalid_set, [](S& s) {
    return s.add_ellipsoid({0, 1}, {0, 0}, Form{{1, 2}, {2, 1}});
  });
  refused(Status::invalid_set, [](S& s) {
    return s.add_ellipsoid({0, 1}, {0, 0}, Form{{2, 1}, {0, 2}});
  });
  refused(Status::invalid_set, [](S& s) {
    return s.add_ellipsoid({0, 1}, {0, 0}, Form{{1, 1}, {1, 1}});
  });
  refused(Status::invalid_set, [](S& s) {  // the cause that more room would not mend
    for (int i = 0; i < 3; ++i) s.add_ball(Vec::Zero(), 1);
    return s.add_cone(0, {1}, -1);
  });
  refused(Status::over_capacity, [](S& s) {
    for (int i = 0; i < 3; ++i) s.add_ball(Vec::Zero(), 1);
    return s.add_ball(Vec::Zero(), 1);
  });

  S set;
  const auto broken = [](const Vec&) -> Vec { return Vec::Constant(check::nan<Scalar>); };
  set.add_convex(broken);
  CHECK(projector.project(set, Vec::Ones()).status == Status::invalid_set);
}
