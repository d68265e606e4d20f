# Draws the tables that are in the current folder. bench/run calls this.

set encoding utf8
set datafile separator tab
set border 3 linecolor "#808080"
set tics nomirror
set grid ytics linetype 1 linecolor "#e4e4e4"
set key Left reverse samplen 2
set bmargin 5
set linetype 1 linecolor "#0072b2" linewidth 2.5 pointtype 7 pointsize 0.6
set linetype 2 linecolor "#56b4e9" linewidth 1.5 pointtype 6 pointsize 0.6
set linetype 3 linecolor "#009e73" linewidth 1.5 pointtype 9 pointsize 0.6
set linetype 4 linecolor "#e69f00" linewidth 1.5 pointtype 5 pointsize 0.6
set linetype 5 linecolor "#d55e00" linewidth 1.5 pointtype 13 pointsize 0.6

indexes = 'mvd "plain descent" VoR-tree R-tree kd-tree'
# The values of a column, each once.
values(table, column) = system(sprintf("sed 1d %s.tsv 2>/dev/null | cut -f%d | awk '!seen[$0]++'", \
                                       table, column))

# Each of the paper's tables has two key columns: one picks the panel, and the other is its x.
array tables = ["paper-size", "paper-k", "paper-dimension"]
array panel_column = [1, 1, 2]
array panel_title = ["NN, %s", "kNN, %s", "uniform, k = %s"]
array x_label = ["points", "k", "dimensions"]
array x_base = [10, 2, 0]

do for [t = 1:|tables|] {
  panels = values(tables[t], panel_column[t])
  if (words(panels) == 0) { continue }
  set terminal svg size 900, 340 font "sans-serif,12" background "white"
  set output tables[t].".svg"
  set multiplot layout 1, words(panels)
  unset logscale
  set xtics 1
  if (x_base[t]) { set logscale x x_base[t]; set xtics x_base[t] }
  set logscale y
  set ytics (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000, 50000)
  set autoscale yfix
  set key at screen 0.5, 0.01 center bottom vertical maxrows 1
  set xlabel x_label[t]
  set ylabel "ns a query"
  do for [panel in panels] {
    set title sprintf(panel_title[t], panel)
    rows = sprintf("<awk -F'\t' '$%d == \"%s\"' %s.tsv", panel_column[t], panel, tables[t])
    plot for [i = 1:words(indexes)] rows using 3 - panel_column[t]:2 + i \
      with linespoints linetype i title word(indexes, i)
    unset key
  }
  unset multiplot
}

if (words(values("names", 1))) {
  set terminal svg size 900, 340 font "sans-serif,12" background "white"
  set output "names.svg"
  set title "The nearest places: how many times as fast as the R*Tree"
  unset logscale
  unset xlabel
  unset ylabel
  set key default
  set ytics autofreq
  set bmargin 4
  set yrange [0:*] noreverse
  set autoscale ymax
  set style data histograms
  set style fill solid noborder
  array labels = ["k = 1", "k = 10", "k = 100", "ORDER BY,\nLIMIT 10", "on the\nsphere", \
                  "mvd\\_index\nand a join", "autocommit,\njournal", "autocommit,\nWAL"]
  set xtics autofreq scale 0
  plot "names.tsv" skip 1 using ($3 / $2):xtic(labels[int($0) + 1]) title "with names", \
    "" skip 1 using ($6 / $5) title "bare ids", 1 linecolor "#404040" title "R*Tree"
}

# Time against the share of rows that pass. It has no background, and its colours suit any theme.
if (words(values("shares", 1))) {
  reset
  set datafile separator tab
  set terminal svg size 900, 440 font "sans-serif,13"
  set output "shares.svg"
  ink = "#7b838d"
  set border 1 linecolor rgb ink
  set tics nomirror textcolor rgb ink
  set grid ytics linetype 1 linewidth 0.7 linecolor rgb "#c0808080"
  set logscale xy
  set xrange [0.8:13000]
  set yrange [1:500000]
  set xtics out scale 0.6, 0 offset 0, 0.3 \
    ("100%%" 1, "10%%" 10, "1%%" 100, "0.1%%" 1000, "0.01%%" 10000)
  set ytics scale 0 ("1 µs" 1, "10 µs" 10, "100 µs" 100, "1 ms" 1e3, "10 ms" 1e4, "100 ms" 1e5)
  set xlabel "share of the rows that pass" offset 0, 0.6 textcolor rgb ink
  set key at screen 0.5, 0.01 center bottom vertical maxrows 1 Left reverse samplen 3 width -3 \
    textcolor rgb ink
  set style line 1 linecolor rgb "#d9730d" linewidth 2 dashtype (6, 4)
  set style line 2 linecolor rgb "#b565a7" linewidth 2 dashtype (2, 3)
  set style line 3 linecolor rgb "#1f87e5" linewidth 3 pointtype 7 pointsize 0.6
  set style line 4 linecolor rgb "#12a075" linewidth 3 pointtype 5 pointsize 0.55
  array titles = ["An mvd table, and no B-tree", "A content table, and a B-tree"]
  array filter_first = [3, 4]
  array searched = [5, 7]
  set multiplot layout 1, 2 margins 0.075, 0.975, 0.21, 0.91 spacing 0.1
  do for [panel = 1:2] {
    set title titles[panel] offset 0, -0.6 textcolor rgb ink font "sans-serif:Bold,14"
    plot "shares.tsv" skip 1 using 1:2 with lines linestyle 1 title "R*Tree, best first", \
      "" skip 1 using 1:filter_first[panel] with lines linestyle 2 title "filter, then sort", \
      "" skip 1 using 1:searched[panel] with linespoints linestyle 3 title "mvd", \
      "" skip 1 using 1:7 + panel with linespoints linestyle 4 title "mvd with a partition"
    unset key
  }
  unset multiplot
}
