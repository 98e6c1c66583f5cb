package modes

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// fromOnset fits again without a quiet start, such as an oscilloscope records before its
// trigger. auto's transients begin at the first frame, so it misses a later one, or mimics the
// delay with further modes. It returns the frame that it began at, or 0 if that did not help.
func fromOnset(ctx context.Context, method task.SpectrumMethod, s task.Series, o koopman.Options, whole *koopman.Decomposition) (*koopman.Decomposition, int) {
	onset, silent := findOnset(s)
	missed := whole.Explained < 0.5
	mimicked := silent && slices.ContainsFunc(whole.Modes, func(m koopman.Mode) bool { return m.StartAmplitude > 2*m.Amplitude })
	if onset < 2 || !missed && !mimicked {
		return nil, 0
	}
	if o.Missing != nil {
		o.Missing = o.Missing[onset*s.Channels:]
	}
	later, err := koopman.Decompose(ctx, method, s.Slice(onset, s.Len()), o)
	if err == nil && later.Explained > 0.8 && (missed || len(later.Modes) <= len(whole.Modes)-3) {
		return later, onset
	}
	return nil, 0
}

// findOnset returns the first frame that is far from frame 0, or 0 if that is a lone spike.
// silent tells a flat start from a gradual rise.
func findOnset(s task.Series) (onset int, silent bool) {
	frames, distances := s.Real(), make([]float64, s.Len())
	for t := range distances {
		distances[t] = floats.Distance(frames.Frame(t), frames.Frame(0), 2)
	}
	threshold := 0.2 * slices.Max(distances)
	far := func(distance float64) bool { return distance > threshold }
	if floats.Count(far, distances) < 5 {
		return 0, false
	}
	onset = slices.IndexFunc(distances, far)
	return onset, floats.Sum(distances[:onset]) < 0.25*threshold*float64(onset)
}
