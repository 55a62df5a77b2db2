# Run by examples/plot, in the folder that holds the CSV files.
set terminal pngcairo size 900,520 font "DejaVu Sans,10"
set datafile separator ","
set grid linecolor "#dddddd" linetype 1
set border 3
set tics nomirror
set key at graph 1.01,1 left top Left reverse
set lmargin 9
set rmargin 26
set linetype 1 linecolor "#0072b2" linewidth 2
set linetype 2 linecolor "#e69f00" linewidth 2
set linetype 3 linecolor "#009e73" linewidth 2
set linetype 4 linecolor "#cc79a7" linewidth 2
set linetype 5 linecolor "#56b4e9" linewidth 2
set linetype 6 linecolor "#d55e00" linewidth 2
set style data lines
set grid linewidth 1

set output images . "/balance.png"
set multiplot layout 3,1 title "A cart balances a pole on noisy sensors, moves 1 m, and is pushed from 5 s on"
set ylabel "place (m)"
plot "balance.csv" using 1:3 with points pointtype 7 pointsize 0.3 linetype 2 title "samples", "" using 1:2 linetype 1 title "true"
set ylabel "angle (rad)"
plot "balance.csv" using 1:5 with points pointtype 7 pointsize 0.3 linetype 2 title "samples", "" using 1:4 linetype 1 title "true"
set ylabel "force"
set xlabel "time (s)"
plot "balance.csv" using 1:6 linetype 3 linewidth 1 title "motor (limit 2)"
unset multiplot
unset xlabel

set output images . "/quadrotor.png"
set multiplot layout 2,1 title "A quadrotor climbs to 2 m, flies to a second point at 3 s, and is hit by a gust at 6 s"
set ylabel "position (m)"
plot for [i=0:2] "quadrotor.csv" using 1:i+2 title word("x y z", i + 1)
set ylabel "motors (limit 0.5)"
set xlabel "time (s)"
plot [] [-0.6:0.6] for [i=0:3] "quadrotor.csv" using 1:i+5 title "motor " . i
unset multiplot

set output images . "/rocket.png"
set multiplot layout 2,1 title "A rocket lands with its thrust in a cone"
set ylabel "position (m)"
unset xlabel
plot for [i=0:2] "rocket.csv" using 1:i+2 title word("x y height", i + 1)
set ylabel "thrust (N)"
set xlabel "time (s)"
plot "rocket.csv" using 1:8 linetype 3 title "upward (limit 105)", \
     "" using 1:(sqrt($6**2 + $7**2)) linetype 1 title "sideways", \
     "" using 1:($8/4) linecolor "black" linewidth 1 dashtype 2 title "the cone's limit"
unset multiplot

set output images . "/platoon.png"
unset xlabel
set multiplot layout 2,1 title "Three trucks: the leader slows at 60 s and meets a headwind at 130 s"
set ylabel "speed (m/s)"
plot for [i=0:2] "platoon.csv" using 1:i+2 title (i == 0 ? "leader" : "truck " . i)
set ylabel "gap (m)"
set xlabel "time (s)"
plot for [i=1:2] "platoon.csv" using 1:i+4 linetype i+1 title "ahead of truck " . i, \
     "" using 1:7 linecolor "black" linewidth 1 dashtype 2 title "safe for truck 1"
unset multiplot

set output images . "/swing_up.png"
set multiplot layout 2,1 title "A pole swings up, is knocked at 4 s, and follows its cart to 0.5 m at 5.5 s"
unset ylabel
unset xlabel
plot [] [-1.1:1.1] "swing_up.csv" using 1:3 title "cosine of the angle", \
     "" using 1:2 title "cart (m, limit 1)"
set ylabel "force (N)"
set xlabel "time (s)"
plot [] [-13:13] "swing_up.csv" using 1:4 linetype 3 title "force (limit 12)"
unset multiplot

set output images . "/motor.png"
set multiplot layout 2,1 title "A motor at full torque runs out of voltage, and its field is weakened"
set ylabel "current (A)"
unset xlabel
plot "motor.csv" using 1:3 title "quadrature (goal 9.5)", "" using 1:2 title "direct (goal 0)"
set ylabel "voltage (V)"
set xlabel "time (ms)"
plot [] [0:350] "motor.csv" using 1:4 linetype 3 title "voltage (limit 323)"
unset multiplot

set output images . "/tank.png"
set multiplot layout 2,1 title "An exothermic tank starts cold, and is held at 337 K from 8 to 16 minutes"
set ylabel "temperature (K)"
unset xlabel
plot [] [280:350] "tank.csv" using 1:2 title "tank", "" using 1:3 title "coolant (285 to 315)"
set ylabel "kmol / m^3"
set xlabel "time (min)"
plot "tank.csv" using 1:4 linetype 3 title "concentration"
unset multiplot

set output images . "/inverters.png"
set multiplot layout 2,1 title "Four inverters: the tariff rises at 300 s, and a load drops out at 600 s"
set ylabel "power (kW)"
unset xlabel
plot [] [0:13] for [i=0:3] "inverters.csv" using 1:i+2 title "inverter " . i, \
     "" using 1:7 linecolor "black" title "feeder (limit 12)"
set ylabel "cents a kWh"
set xlabel "time (s)"
plot "inverters.csv" using 1:8 linecolor "black" title "congestion price"
unset multiplot

set output images . "/power_control.png"
set multiplot layout 2,1 title "Four radio links: traffic rises at tick 300, and link 1 fades at tick 600"
set ylabel "power (W)"
unset xlabel
plot for [i=0:3] "power_control.csv" using 1:i+2 title "link " . i, \
     "" using 1:($2+$3+$4+$5) linecolor "black" title "total (limit 3)"
set ylabel "queue"
set xlabel "tick"
plot for [i=0:3] "power_control.csv" using 1:i+6 title "link " . i
unset multiplot

set output images . "/friction.png"
set multiplot layout 2,1 title "A block on slopes of 15, 26, 27, 35 and 20 degrees"
set ylabel "speed (m/s)"
unset xlabel
plot "friction.csv" using 1:3 title "speed"
set ylabel "force (N/kg)"
set xlabel "time (s)"
plot "friction.csv" using 1:5 title "friction", \
     "" using 1:($4/2) linecolor "black" linewidth 1 dashtype 2 title "Coulomb's limit"
unset multiplot

set output images . "/allocation.png"
set multiplot layout 2,1 title "Six thrusters follow a demand, and number 3 fails at 60 s"
set ylabel "thrust (kN)"
unset xlabel
plot [] [-11:11] for [i=0:5] "allocation.csv" using 1:i+2 title "thruster " . i
set ylabel "shortfall (kN, kN m)"
set xlabel "time (s)"
plot for [i=0:2] "allocation.csv" using 1:i+8 title word("surge sway yaw", i + 1)
unset multiplot

set output images . "/safety_filter.png"
set multiplot layout 1,2 title "Four robots trade places"
set rmargin 2
unset key
set xlabel "x (m)"
set ylabel "y (m)"
plot for [i=0:3] "safety_filter.csv" using 2*i+2:2*i+3, \
     for [i=0:3] "" every ::1::1 using 2*i+2:2*i+3 with points linetype i+1 pointtype 7
set xlabel "time (s)"
set ylabel "least gap (m), and its limit"
plot [] [0:] "safety_filter.csv" using 1:10, 0.5 linecolor "black" linewidth 1 dashtype 2
unset multiplot

# The file has 50 ticks of two cars, and then 50 of three.
first(cars) = 50 * cars - 99
set terminal pngcairo size 900,340 font "DejaVu Sans,10"
set output images . "/crossing.png"
set multiplot layout 1,3 title "Two cars at a crossing, and three"
set rmargin 2
set size ratio 1
set xlabel "x (m)"
set ylabel "y (m)"
do for [cars=2:3] {
  plot [-10:10] [-10:10] for [i=0:cars-1] "crossing.csv" every ::first(cars)::first(cars)+49 \
    using 2*i+3:2*i+4
}
set xlabel "time (s)"
set ylabel "least gap (m), and its limit"
plot [0:7] [0:10] for [cars=2:3] "crossing.csv" every ::first(cars)::first(cars)+49 using 1:9 \
  linecolor "black" linewidth cars-1, 2 linecolor "black" linewidth 1 dashtype 2
unset multiplot

# Each car's disc has half of the least gap as its radius.
set terminal gif animate delay 12 size 560,280
set output images . "/crossing.gif"
unset xlabel
unset ylabel
unset tics
unset border
set style fill solid noborder
do for [tick=0:36] {
  set multiplot layout 1,2 margins 0, 1, 0, 1 spacing 0
  do for [cars=2:3] {
    now = first(cars) + tick
    plot [-11:11] [-11:11] \
      for [i=0:cars-1] "crossing.csv" every ::first(cars)::now using 2*i+3:2*i+4 linetype i+1, \
      for [i=0:cars-1] "" every ::now::now using 2*i+3:2*i+4:(1) with circles linetype i+1
  }
  unset multiplot
}
set rmargin 26
set tics
set tics nomirror
set key

set terminal pngcairo size 720,560 font "DejaVu Sans,10"
set output images . "/cuts.png"
set title "Algorithm F: each cut keeps the side that holds the solution"
set size square
set border 15
unset grid
set xlabel "x_1"
set ylabel "x_2"
plot [-1:1] [-1:1] \
  "cuts.csv" every ::2::11 using ($6*$4+3*$5):($6*$5-3*$4):(-6*$5):(6*$4) \
    with vectors nohead linecolor "#e69f00" linewidth 1 title "first ten cuts", \
  "" using 2:3 with linespoints linetype 1 pointtype 7 pointsize 0.8 title "iterates", \
  "" every ::1::5 using 2:3:1 with labels offset -1,0.6 notitle, \
  "+" using (0.2):(-0.1) with points pointtype 2 pointsize 2 linecolor "black" title "solution"
