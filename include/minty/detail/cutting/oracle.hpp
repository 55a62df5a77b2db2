// The user's operator behind plain function pointers, so that each method is compiled once however
// many operators a program has. Wrong operators are stopped here, with one short message.
#pragma once

#include "minty/detail/core/array.hpp"
#include "minty/operators.hpp"

namespace minty::detail {

/// A program links only the parts of Solver that its kinds of operator need.
enum class OperatorKind : std::uint8_t { general, affine, set_valued, cost, game };
template <OperatorKind Kind>
using KindTag = std::integral_constant<OperatorKind, Kind>;

constexpr bool has_costs(OperatorKind kind) {
  return kind == OperatorKind::cost || kind == OperatorKind::game;
}

/// The players of an operator that comes from costs.
template <class Scalar, int N>
struct Costs {
  int players;
  /// Of each player, and of one past the last.
  int (*first_variable)(int player);
  /// Returns the player's cost, and sets its own entries of u.
  Scalar (*evaluate)(void* target, int player, const Array<Scalar, N>& x, Array<Scalar, N>& u);
};

template <class Scalar, int N>
struct Oracle {
  using Vec = Array<Scalar, N>;

  void* target = nullptr;
  void (*pick)(void* target, const Vec& x, Vec& u) = nullptr;
  /// Point-to-set operators only.
  bool (*reach)(void* target, const Vec& x, const Vec& direction, Scalar threshold,
                Vec& u) = nullptr;
  /// Null if there are no derivatives.
  void (*jacobian)(void* target, const Vec& x, Columns<Scalar, N>& matrix) = nullptr;
  const AffineOperator<Scalar, N>* affine = nullptr;
  const Costs<Scalar, N>* costs = nullptr;
};

template <class Operator, class Point, class = void>
inline constexpr bool has_pick = false;
template <class Operator, class Point>
inline constexpr bool has_pick<
    Operator, Point, std::void_t<decltype(std::declval<Operator&>().pick(std::declval<Point>()))>> =
    true;

template <class Operator, class Point, class = void>
inline constexpr bool has_reach = false;
template <class Operator, class Point>
inline constexpr bool has_reach<Operator, Point,
                                std::void_t<decltype(bool{std::declval<Operator&>().reach(
                                    std::declval<Point>(), std::declval<Point>(),
                                    typename Point::Scalar{}, std::declval<Point&>())})>> = true;

template <class Operator, class Point, class = void>
inline constexpr bool has_jacobian = false;
template <class Operator, class Point>
inline constexpr bool
    has_jacobian<Operator, Point,
                 std::void_t<decltype(std::declval<Operator&>().jacobian(std::declval<Point>()))>> =
        true;

/// Whether the operator can write its Jacobian in place, which saves a matrix on the stack.
template <class Operator>
inline constexpr bool writes_jacobian = false;

/// 0 unless the operator comes from costs, which game.hpp declares.
template <class Operator, int N>
inline constexpr int players_of = 0;

/// Whether Value is an Eigen matrix or expression of exactly this scalar and fixed shape.
template <class Value, class Scalar, int Rows, int Cols, class = void>
inline constexpr bool has_shape = false;
template <class Value, class Scalar, int Rows, int Cols>
inline constexpr bool
    has_shape<Value, Scalar, Rows, Cols, std::void_t<decltype(Value::RowsAtCompileTime)>> =
        std::is_same_v<typename Value::Scalar, Scalar>&& Value::RowsAtCompileTime ==
        Rows&& Value::ColsAtCompileTime == Cols;

template <class Scalar, int N, class Operator>
struct Adapter {
  using Vec = Array<Scalar, N>;
  using Point = Vector<Scalar, N>;

  template <class Op>
  static auto value(Op& op, const Point& x) -> decltype(op.pick(x)) {
    return op.pick(x);
  }
  template <class Op, class = std::enable_if_t<!has_pick<Op, Point>>>
  static auto value(Op& op, const Point& x) -> decltype(op(x)) {
    return op(x);
  }

  static void pick(void* target, const Vec& x, Vec& u) {
    const Point point = to_vector(x);  // outlives any expression that refers to it
    Operator& op = **static_cast<Operator**>(target);
    constexpr bool fits = has_shape<std::decay_t<decltype(value(op, point))>, Scalar, N, 1>;
    static_assert(fits, "minty: the operator must return minty::Vector<Scalar, N>");
    if constexpr (fits) {
      u = to_array<Scalar, N>(value(op, point));
    }
  }

  static bool reach(void* target, const Vec& x, const Vec& direction, Scalar threshold, Vec& u) {
    Point element = Point::Zero();
    Operator& op = **static_cast<Operator**>(target);
    const bool found = op.reach(to_vector(x), to_vector(direction), threshold, element);
    u = to_array(element);
    return found;
  }

  static void jacobian(void* target, const Vec& x, Columns<Scalar, N>& matrix) {
    const Point point = to_vector(x);
    Operator& op = **static_cast<Operator**>(target);
    constexpr bool fits = has_shape<std::decay_t<decltype(op.jacobian(point))>, Scalar, N, N>;
    static_assert(fits, "minty: the Jacobian must be a minty::Matrix<Scalar, N>");
    if constexpr (writes_jacobian<std::decay_t<Operator>>) {
      op.write_jacobian(point, [&matrix](int i, int j) -> Scalar& { return matrix[j][i]; });
    } else if constexpr (fits) {
      const Matrix<Scalar, N>& result = op.jacobian(point);
      std::memcpy(&matrix, by_columns(result).data(), sizeof matrix);
    }
  }

  static Scalar cost(void* target, int player, const Vec& x, Vec& u) {
    Point gradient = to_vector(u);
    Operator& op = **static_cast<Operator**>(target);
    const Scalar result = op.function().own_cost(player, to_vector(x), gradient);
    u = to_array(gradient);
    return result;
  }

  static int first_variable(int player) {
    return std::decay_t<decltype(std::declval<Operator&>().function())>::first_variable(player, N);
  }
};

template <class Scalar, int N, class Operator>
constexpr OperatorKind find_kind() {
  constexpr int players = players_of<std::decay_t<Operator>, N>;
  if (players > 0) return players == 1 ? OperatorKind::cost : OperatorKind::game;
  if (has_pick<Operator, Vector<Scalar, N>>) return OperatorKind::set_valued;
  const bool affine = std::is_same_v<std::decay_t<Operator>, AffineOperator<Scalar, N>>;
  return affine ? OperatorKind::affine : OperatorKind::general;
}
template <class Scalar, int N, class Operator>
inline constexpr OperatorKind kind_of = find_kind<Scalar, N, Operator>();

/// Takes a pointer that outlives the oracle, which serves functions and constants alike.
template <class Scalar, int N, class Operator>
Oracle<Scalar, N> make_oracle(Operator*& op) {
  using Point = Vector<Scalar, N>;
  using Calls = Adapter<Scalar, N, Operator>;
  constexpr bool set_valued = has_pick<Operator, Point> && has_reach<Operator, Point>;
  constexpr bool usable =
      set_valued || (!has_pick<Operator, Point> && std::is_invocable_v<Operator&, const Point&>);
  static_assert(usable,
                "minty: the operator must take minty::Vector<Scalar, N>, or have pick and reach");
  Oracle<Scalar, N> oracle;
  oracle.target = static_cast<void*>(&op);
  if constexpr (usable) oracle.pick = &Calls::pick;
  if constexpr (set_valued) {
    oracle.reach = &Calls::reach;
  } else if constexpr (has_jacobian<Operator, Point>) {
    oracle.jacobian = &Calls::jacobian;
  } else if constexpr (kind_of<Scalar, N, Operator> == OperatorKind::affine) {
    oracle.affine = op;
  }
  if constexpr (has_costs(kind_of<Scalar, N, Operator>)) {
    static constexpr Costs<Scalar, N> costs{players_of<std::decay_t<Operator>, N>,
                                            &Calls::first_variable, &Calls::cost};
    oracle.costs = &costs;
  }
  return oracle;
}

}  // namespace minty::detail
