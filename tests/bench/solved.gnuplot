# The share of cold problems that each method has solved within a given time. Run by tests/bench/run.
set terminal pngcairo size 1000,420 font "DejaVu Sans,10"
set output folder . "/solved.png"
set datafile separator ","
set multiplot layout 1,2
set logscale x
set xrange [0.05:5000]
set yrange [0:102]
set xlabel "time a solve (microseconds)"
set grid linecolor "#dddddd" linetype 1
set key bottom right Left reverse font ",8"

names = "minty,DAQP,Siconos extragradient,Siconos fixed point,Siconos box Newton,Siconos FB Newton,Siconos min-FB Newton"
colours = "#000000 #d55e00 #0072b2 #56b4e9 #009e73 #e69f00 #cc79a7"
name(i) = system(sprintf("echo '%s' | cut -d, -f%d", names, i))
# Each method's share is of the problems that it entered.
curve(i, test) = sprintf("< awk -F, '$7 == \"%s\" && $10 <= 1 && $3 <= 16 && $5 && !$6 && %s { print ($8 == \"\" ? 1e9 : $8 * 1e6) }' %s/results.csv | sort -g | awk '{ t[NR] = $1 } END { for (i = 1; i <= NR && t[i] < 1e9; ++i) print t[i] \",\" 100 * i / NR; print 5000 \",\" 100 * (i - 1) / (NR + !NR) }'", name(i), test, folder)

set ylabel "solved (%)"
set title "Affine family, N = 2 to 16"
plot for [i=1:7] curve(i, '$2 == "affine"') with steps linewidth 2 linecolor rgb word(colours, i) title name(i)
unset ylabel
unset key
set title "Steep, minty and named problems"
plot for [i in "1 3 4 5 6 7"] curve(i + 0, '$2 != "affine" && $2 != "indefinite"') with steps linewidth 2 linecolor rgb word(colours, i + 0)
unset multiplot
