# Draws the file that `dense --csv FILE` wrote:  gnuplot -c plot.gp FILE FIGURE.svg [cpu|cuda]
device = ARGC > 2 ? ARG3 : "cpu"
set terminal svg size 720,440 font "sans,13" background "white"
set output ARG2
set datafile separator ","
set logscale x 2
set xtics (32, 64, 125, 250, 500, 1000, 2000, 4000)
set xrange [28:4600]
set yrange [0:*]
set xlabel "N"
set ylabel "time of diagonalisation / time of fdgpu"
set key top left Left reverse
set grid
speed_up(table, call) = strcol(1) eq table && strcol(2) eq device ? column(6) / column(call) : NaN
set style data linespoints
plot 1 dashtype 2 linecolor "gray40" notitle, \
     ARG1 skip 1 using 3:(speed_up("real", 5)) lc "#0072b2" lw 2 pt 7 title "real", \
     "" skip 1 using 3:(speed_up("real", 4)) lc "#0072b2" dt 3 pt 6 title "real, first call", \
     "" skip 1 using 3:(speed_up("complex", 5)) lc "#d55e00" lw 2 pt 5 title "complex", \
     "" skip 1 using 3:(speed_up("overlap", 5)) lc "#009e73" lw 2 pt 9 title "real with S", \
     "" skip 1 using 3:(speed_up("complex-overlap", 5)) lc "#cc79a7" lw 2 pt 11 \
        title "complex with S"
