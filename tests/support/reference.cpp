#include "support/reference.hpp"

#include <algorithm>
#include <cstddef>

namespace reference {
namespace {

using Columns = std::vector<Vec>;

/// Least squares by Gram-Schmidt, done twice. Nothing if the columns are dependent.
std::optional<std::vector<Real>> least_squares(const Columns& columns, const Vec& goal, Vec& rest) {
  const std::size_t count = columns.size();
  Columns q = columns;
  q.push_back(goal);
  std::vector<std::vector<Real>> r(count + 1, std::vector<Real>(count + 1, 0));
  for (std::size_t j = 0; j <= count; ++j) {
    for (int pass = 0; pass < 2; ++pass) {
      for (std::size_t i = 0; i < j; ++i) {
        const Real share = q[i].dot(q[j]);
        r[i][j] += share;
        q[j] -= share * q[i];
      }
    }
    if (j == count) break;
    r[j][j] = q[j].norm();
    if (r[j][j] <= 1e-15L * columns[j].norm()) return std::nullopt;
    q[j] /= r[j][j];
  }
  rest = q[count];
  std::vector<Real> weights(count);
  for (std::size_t i = count; i-- > 0;) {
    weights[i] = r[i][count];
    for (std::size_t j = i + 1; j < count; ++j) weights[i] -= r[i][j] * weights[j];
    weights[i] /= r[i][i];
  }
  return weights;
}

/// What is left of `goal` after the best nonnegative combination of the columns.
Vec nonnegative_rest(const Columns& columns, const Vec& goal) {
  Columns used;
  std::vector<Real> weights;
  Vec rest = goal;
  for (std::size_t round = 0; round < 4 * columns.size(); ++round) {
    const auto gain = [&](const Vec& column) { return column.dot(rest) / column.norm(); };
    const Vec& best =
        *std::max_element(columns.begin(), columns.end(),
                          [&](const Vec& a, const Vec& b) { return gain(a) < gain(b); });
    if (gain(best) <= 1e-17L * rest.norm()) break;
    used.push_back(best);
    weights.push_back(0);
    for (bool blocked = true; blocked;) {
      const auto wanted = least_squares(used, goal, rest);
      if (!wanted) return rest;
      Real share = 1;
      std::size_t blocker = used.size();
      for (std::size_t i = 0; i < used.size(); ++i) {
        const Real drop = weights[i] - (*wanted)[i];
        if ((*wanted)[i] < 0 && weights[i] <= share * drop) {
          share = weights[i] / drop;
          blocker = i;
        }
      }
      for (std::size_t i = 0; i < used.size(); ++i)
        weights[i] += share * ((*wanted)[i] - weights[i]);
      blocked = blocker < used.size();
      if (blocked) {
        used.erase(used.begin() + static_cast<std::ptrdiff_t>(blocker));
        weights.erase(weights.begin() + static_cast<std::ptrdiff_t>(blocker));
      }
    }
  }
  return rest;
}

/// The shortest step from `point` into the set, by least-distance programming.
Vec shortest_step(const Halfspaces& set, const Vec& point) {
  const Eigen::Index n = point.size();
  const Real scale = violation(set, point);
  if (scale == 0) return Vec::Zero(n);
  Columns columns;
  for (const Halfspace& h : set) {
    if (h.a.norm() == 0) continue;
    Vec column(n + 1);
    column << -h.a, (h.a.dot(point) - h.b) / scale;
    columns.push_back(column);
  }
  const Vec rest = nonnegative_rest(columns, Vec::Unit(n + 1, n));
  return -scale * rest.head(n) / rest[n];
}

/// The point of the faces' common plane that is nearest to `point`, if they are independent.
std::optional<Vec> project_onto_plane(Halfspaces faces, Vec point) {
  for (std::size_t j = 0; j < faces.size(); ++j) {
    for (int pass = 0; pass < 2; ++pass) {
      for (std::size_t i = 0; i < j; ++i) {
        const Real share = faces[i].a.dot(faces[j].a);
        faces[j].a -= share * faces[i].a;
        faces[j].b -= share * faces[i].b;
      }
    }
    const Real length = faces[j].a.norm();
    if (length < 1e-14L) return std::nullopt;
    faces[j].a /= length;
    faces[j].b /= length;
    point -= (faces[j].a.dot(point) - faces[j].b) * faces[j].a;
  }
  return point;
}

}  // namespace

void add(Halfspaces& set, const Vec& a, Real b) {
  const Real length = a.norm() > 0 ? a.norm() : 1;
  if (std::isfinite(b)) set.push_back({a / length, b / length});
}

Real violation(const Halfspaces& set, const Vec& x) {
  Real worst = 0;
  for (const Halfspace& h : set) worst = std::max(worst, h.a.dot(x) - h.b);
  return worst;
}

Vec project(const Halfspaces& set, const Vec& point) { return point + shortest_step(set, point); }

Real residual(const Halfspaces& set, const Vec& x, const Vec& u) {
  Halfspaces from_x = set;
  for (Halfspace& h : from_x) h.b -= h.a.dot(x);
  return project(from_x, -u).norm();
}

Real distance_to_normal_cone(const Halfspaces& set, const Vec& x, const Vec& v, Real margin) {
  Columns normals;
  for (const Halfspace& h : set) {
    if (h.a.norm() > 0 && h.a.dot(x) - h.b >= -margin) normals.push_back(h.a);
  }
  return nonnegative_rest(normals, v).norm();
}

std::optional<Vec> project_by_enumeration(const Halfspaces& set, const Vec& point, Real margin) {
  std::optional<Vec> best;
  for (unsigned subset = 0; subset < (1U << set.size()); ++subset) {
    if (__builtin_popcount(subset) > point.size()) continue;
    Halfspaces faces;
    for (std::size_t i = 0; i < set.size(); ++i) {
      if (((subset >> i) & 1U) != 0) faces.push_back(set[i]);
    }
    const std::optional<Vec> x = project_onto_plane(faces, point);
    if (x && violation(set, *x) <= margin &&
        (!best || (*x - point).norm() < (*best - point).norm())) {
      best = x;
    }
  }
  return best;
}

}  // namespace reference
