// A Crazyflie quadrotor about its hover, at 20 Hz, with the figures of TinyMPC's example. The state
// is position (m), attitude, velocity (m/s) and turning rate; the inputs are the four motors'
// changes from hover.
#pragma once

#include <minty/types.hpp>

template <class Scalar>
struct Crazyflie {
  static minty::Matrix<Scalar, 12> a() {
    minty::Matrix<Scalar, 12> a = minty::Matrix<Scalar, 12>::Identity();
    const auto set = [&a](int row, int column, float ten_millionths) {
      a(row, column) = static_cast<Scalar>(ten_millionths) / 10000000;
    };
    for (int axis = 0; axis < 3; ++axis) {
      set(axis, 6 + axis, 500000);
      set(3 + axis, 9 + axis, 250000);
    }
    for (int axis = 0; axis < 2; ++axis) {  // a tilt about one axis accelerates along the other
      const float sign = axis == 0 ? 1 : -1;
      set(axis, 4 - axis, sign * 245250);
      set(axis, 10 - axis, sign * 2044);
      set(6 + axis, 4 - axis, sign * 9810000);
      set(6 + axis, 10 - axis, sign * 122625);
    }
    return a;
  }

  static minty::Matrix<Scalar, 12, 4> b() {
    static constexpr int ten_millionths[12][4] = {{-7069, 7773, 7091, -7795},
                                                  {7034, 7747, -7042, -7739},
                                                  {52554, 52554, 52554, 52554},
                                                  {-1720966, -1895213, 1722891, 1893288},
                                                  {-1729419, 1901740, 1734809, -1907131},
                                                  {123423, -45148, -174024, 95748},
                                                  {-565520, 621869, 567283, -623632},
                                                  {562756, 619735, -563386, -619105},
                                                  {2102143, 2102143, 2102143, 2102143},
                                                  {-137677303, -151617018, 137831318, 151463003},
                                                  {-138353509, 152139209, 138784751, -152570451},
                                                  {9873856, -3611820, -13921880, 7659845}};
    minty::Matrix<Scalar, 12, 4> b;
    for (int i = 0; i < 12; ++i) {
      for (int j = 0; j < 4; ++j) b(i, j) = static_cast<Scalar>(ten_millionths[i][j]) / 10000000;
    }
    return b;
  }

  static minty::Matrix<Scalar, 12> q() {
    constexpr Scalar turning = Scalar{100} / 49;
    return minty::Vector<Scalar, 12>(100, 100, 100, 4, 4, 400, 4, 4, 4, turning, turning, 4)
        .asDiagonal();
  }

  static minty::Matrix<Scalar, 4> r() { return 4 * minty::Matrix<Scalar, 4>::Identity(); }
};
