package modes

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/koopman"
)

// mostTrends is how many channels' trends the text describes.
const mostTrends = 4

type column struct {
	title string
	text  func(koopman.Mode) string
}

// WriteText writes a table of the largest modes, at most top of them unless that is 0.
func (r *Result) WriteText(out io.Writer, top int) error {
	shown := r.modes
	if top > 0 && top < len(shown) {
		shown = shown[:top]
	}
	var lines strings.Builder
	table, columns := tabwriter.NewWriter(&lines, 0, 0, 2, ' ', tabwriter.AlignRight), r.columns(shown)
	for _, c := range columns {
		fmt.Fprint(table, c.title, "\t")
	}
	for _, m := range shown {
		fmt.Fprintln(table)
		for _, c := range columns {
			fmt.Fprint(table, c.text(m), "\t")
		}
		fmt.Fprint(table, verdict(m))
	}
	fmt.Fprintln(table)
	if err := table.Flush(); err != nil {
		return err
	}
	if hidden := len(r.modes) - len(shown); hidden > 0 {
		fmt.Fprintf(&lines, "  and %d smaller; --top 0 shows all\n", hidden)
	}
	_, err := fmt.Fprintf(out, "%s\n%s%s with Δt = %s. Frequency is in cycles per %s, and the decay rate per %[5]s.\n",
		lines.String(), r.trendText(), r.method, dataset.Interval(r.data.Dt, r.data.Unit), r.data.Unit)
	return err
}

// columns leaves out those that would say nothing about these modes.
func (r *Result) columns(modes []koopman.Mode) []column {
	bounded := slices.ContainsFunc(modes, func(m koopman.Mode) bool { return !math.IsNaN(m.DecayInterval[0]) })
	transient := slices.ContainsFunc(modes, func(m koopman.Mode) bool {
		return !m.Spurious && math.Abs(m.StartAmplitude-m.Amplitude) > 0.1*m.Amplitude
	})
	var columns []column
	add := func(wanted bool, title string, text func(koopman.Mode) string) {
		if wanted {
			columns = append(columns, column{title, text})
		}
	}
	add(true, "frequency", func(m koopman.Mode) string { return cell(m.Frequency, 6) })
	add(bounded, "95%", func(m koopman.Mode) string { return intervalText(m.Frequency, m.FrequencyInterval) })
	add(true, "period", func(m koopman.Mode) string { return cell(m.Period, 6) })
	add(true, "decay rate", func(m koopman.Mode) string { return cell(m.Decay, 3) })
	add(bounded, "95%", func(m koopman.Mode) string { return intervalText(m.Decay, m.DecayInterval) })
	add(true, "amplitude", func(m koopman.Mode) string { return cell(m.Amplitude, 4) })
	add(transient, "at start", func(m koopman.Mode) string { return cell(m.StartAmplitude, 4) })
	add(true, "residual", func(m koopman.Mode) string { return cell(m.Residual, 2) })
	add(true, "eigenvalue", func(m koopman.Mode) string {
		sign := "+"
		if imag(m.Eigenvalue) < 0 {
			sign = "-"
		} else if r.data.Series.Imag == nil && imag(m.Eigenvalue) > 0 {
			sign = "±"
		}
		return fmt.Sprintf("%.6f %s %.6fi", real(m.Eigenvalue), sign, math.Abs(imag(m.Eigenvalue)))
	})
	return columns
}

func verdict(m koopman.Mode) string {
	switch {
	case m.Trend:
		return "  trend"
	case !m.Spurious:
		return ""
	case m.Reason == koopman.ReasonResidual:
		return "  spurious"
	}
	return "  spurious: " + m.Reason
}

// intervalText is empty for a value that was not estimated, such as the mean's frequency.
func intervalText(value float64, bounds [2]float64) string {
	below, above := value-bounds[0], bounds[1]-value
	switch {
	case !(bounds[0] < bounds[1]):
		return ""
	case math.Abs(above-below) < 0.05*(above+below) || above+below < 0.01*math.Abs(value):
		return "±" + cell(max(below, above), 2)
	}
	return cell(bounds[0], 3) + " to " + cell(bounds[1], 3)
}

func cell(value float64, digits int) string {
	switch {
	case math.IsNaN(value):
		return "n/a"
	case math.IsInf(value, 0):
		return "∞"
	}
	return fmt.Sprintf("%.*g", digits, value)
}

// trendText has a line for each of the channels that drift most.
func (r *Result) trendText() string {
	if r.trend == nil {
		return ""
	}
	change := func(c int) complex128 { return r.trend.End[c] - r.trend.Start[c] }
	channels := make([]int, len(r.trend.Start))
	for c := range channels {
		channels[c] = c
	}
	slices.SortStableFunc(channels, func(a, b int) int { return cmp.Compare(cmplx.Abs(change(b)), cmplx.Abs(change(a))) })
	var lines strings.Builder
	for _, c := range channels[:min(len(channels), mostTrends)] {
		name := fmt.Sprint("channel ", c+1)
		if c < len(r.data.Names) {
			name = r.data.Names[c]
		}
		// A small drift of a large level needs more digits.
		digits := 3 + int(min(12, math.Log10(1+cmplx.Abs(r.trend.Start[c])/(cmplx.Abs(change(c))+1e-300))))
		fmt.Fprintf(&lines, "The trend takes %s from %s to %s, by %s per %s on average.\n", name,
			r.level(r.trend.Start[c], digits+1), r.level(r.trend.End[c], digits+1), r.level(change(c)/complex(r.duration, 0), 3), r.data.Unit)
	}
	return lines.String()
}

func (r *Result) level(value complex128, digits int) string {
	if r.data.Series.Imag == nil {
		return cell(real(value), digits)
	}
	return fmt.Sprintf("%.*g", digits, value)
}
