package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// Values beyond this size are off every chart, which keeps ranges finite.
const largest = 1e150

// span is the range of some values. Its zero value is empty.
type span struct {
	low, high float64
	filled    bool
}

func (s *span) add(values ...float64) {
	for _, v := range values {
		if !(math.Abs(v) <= largest) {
			continue
		}
		if !s.filled {
			*s = span{v, v, true}
		}
		s.low, s.high = min(s.low, v), max(s.high, v)
	}
}

// wide reports whether the values are positive and differ by more than a factor.
func (s span) wide(factor float64) bool {
	return s.low > 1/largest && s.high > factor*s.low
}

func (s span) setLinear(axis *plot.Axis) {
	pad := 0.05 * (s.high - s.low)
	if pad <= 1e-12*math.Abs(s.high) || pad < 1/largest {
		pad = max(0.1*math.Abs(s.high), 1e-3)
	}
	axis.Min, axis.Max = s.low-pad, s.high+pad
}

func (s span) setLog(axis *plot.Axis) {
	pad := math.Pow(s.high/s.low, 0.05)
	axis.Min, axis.Max = s.low/pad, s.high*pad
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

func tick(value float64) plot.Tick {
	// Twelve digits hide the rounding of a multiple of the step.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 11, 64), 64)
	return plot.Tick{Value: value, Label: strconv.FormatFloat(rounded, 'g', -1, 64)}
}

// linearTicks steps by 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	rough := (high - low) / 7
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= rough {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := range 8 {
		if value := (math.Ceil(low/step) + float64(i)) * step; value <= high {
			ticks = append(ticks, tick(value))
		}
	}
	return ticks
}

func logTicks(low, high float64) []plot.Tick {
	first, last := int(math.Floor(math.Log10(low))), int(math.Ceil(math.Log10(high)))
	factors, stride := []float64{1}, 1+(last-first)/8
	if high < 1000*low {
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for exponent := first; exponent <= last; exponent += stride {
		for _, factor := range factors {
			if value := factor * math.Pow10(exponent); low <= value && value <= high {
				ticks = append(ticks, tick(value))
			}
		}
	}
	return ticks
}
