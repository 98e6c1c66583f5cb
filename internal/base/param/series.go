package param

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/task"
)

// CheckSeries refuses a series that no method can learn from: one that is empty,
// fails [CheckLayout], or holds a NaN or an infinity.
func CheckSeries(s task.Series) error {
	if len(s.Data) == 0 {
		return errors.New("the series is empty: Data has 0 values")
	}
	if err := CheckLayout(s); err != nil {
		return err
	}
	for _, part := range [][]float64{s.Data, s.Imag} {
		if i := slices.IndexFunc(part, func(v float64) bool { return math.IsNaN(v - v) }); i >= 0 {
			return fmt.Errorf("the series must be finite, but frame %d, channel %d is %v", i/s.Channels, i%s.Channels, part[i])
		}
	}
	return nil
}

// CheckLayout refuses a series whose fields contradict one another.
func CheckLayout(s task.Series) error {
	switch {
	case s.Channels < 1 || len(s.Data)%s.Channels != 0:
		return fmt.Errorf("the series has %d values, which are not whole frames of Channels = %d", len(s.Data), s.Channels)
	case s.Imag != nil && len(s.Imag) != len(s.Data):
		return fmt.Errorf("the series has %d values in Imag and %d in Data", len(s.Imag), len(s.Data))
	case (s.Height != 0 || s.Width != 0) && (s.Height < 1 || s.Height*s.Width != s.Channels):
		return fmt.Errorf("the series has pictures of %d×%d pixels, but Channels = %d", s.Height, s.Width, s.Channels)
	}
	return nil
}
