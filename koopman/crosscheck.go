package koopman

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/baseline/auto"
	"github.com/dsweep/dsweep/task"
)

// A held-out residual cannot see a wrong period that is longer than the method's window,
// and it cannot tell noise from a true mode that decays within the window. auto has no such
// window, so other methods' modes are compared with its own.

const (
	// mostChecked bounds the frames, and so the time and memory, of the cross-check.
	mostChecked = 200_000
	// periodTolerance is the relative error up to which two periods are the same.
	periodTolerance = 0.03
	// notable is the share of the series' spread from which a mode that is lacking gets a note.
	notable, mostNoted = 0.05, 4
)

func isAuto(method task.SpectrumMethod) bool {
	return method.Describe().Name == auto.New().Describe().Name
}

// secondOpinion returns auto's modes, untested, or else nil and leaves a note.
func (d *Decomposition) secondOpinion(ctx context.Context, r record, o Options) *Decomposition {
	if r.Len() > mostChecked {
		r = r.slice(0, mostChecked)
		d.Notes = append(d.Notes, fmt.Sprintf("the cross-check with auto used the first %d frames", mostChecked))
	}
	spectrum, err := fit(ctx, auto.New(), r.Series, Options{Dt: o.Dt, Seed: o.Seed})
	if err == nil {
		second := newDecomposition(spectrum, o.Dt)
		if err = second.expand(spectrum, r, nil); err == nil {
			return second
		}
	}
	d.Notes = append(d.Notes, fmt.Sprintf("no cross-check with auto: %v", err))
	return nil
}

// reference is one of auto's modes, with its rates per frame.
type reference struct {
	Mode
	angle, decay float64
	// angleError and decayError are half its intervals.
	angleError, decayError float64
	// shares has, for each of the method's modes, the share of its eigenfunction's variance
	// that this one explains.
	shares []float64
}

func (d *Decomposition) references(second *Decomposition, dt float64) []reference {
	from, to := max(d.First, second.First), second.First+len(second.Modes[0].Eigenfunction)
	unit := func(values []complex128, first int) []complex128 {
		values = centred(values[from-first : to-first])
		if size := cmplxs.Norm(values, 2); size > 1e-9 {
			cmplxs.ScaleReal(1/size, values)
		}
		return values
	}
	if from >= to {
		return nil
	}
	var references []reference
	var functions [][]complex128
	for _, mode := range second.Modes {
		if mode.Eigenvalue != 1 || mode.Trend {
			functions = append(functions, unit(mode.Eigenfunction, second.First))
			references = append(references, reference{
				Mode: mode, angle: cmplx.Phase(mode.Eigenvalue), decay: mode.Decay * dt,
				angleError: (mode.FrequencyInterval[1] - mode.FrequencyInterval[0]) * math.Pi * dt,
				decayError: (mode.DecayInterval[1] - mode.DecayInterval[0]) / 2 * dt,
			})
		}
	}
	for _, mode := range d.Modes {
		values := unit(mode.Eigenfunction, d.First)
		for k := range references {
			references[k].shares = append(references[k].shares, square(cmplxs.Dot(functions[k], values)))
		}
	}
	return references
}

// turnsAt reports whether an angle lies within the reference's spectral peak.
func (ref reference) turnsAt(angle float64, length int) bool {
	width := max(periodTolerance*math.Abs(ref.angle), ref.angleError, math.Abs(ref.decay), 0.2*math.Pi/float64(length))
	return math.Abs(math.Remainder(angle-ref.angle, 2*math.Pi)) <= width
}

func (ref reference) driven() bool { return math.IsNaN(ref.StartAmplitude) }

// resonant reports a driven cycle that makes a clear peak in the spectrum.
func (ref reference) resonant() bool { return ref.driven() && math.Abs(ref.angle) > 3*ref.decay }

// crossCheck marks the modes whose periods auto contradicts, notes what they lack, and
// returns which of them it confirms.
func (d *Decomposition) crossCheck(second *Decomposition, r record, dt float64) (confirmed []bool) {
	references := d.references(second, dt)
	for j := range d.Modes {
		d.checkPeriod(j, references, r)
	}
	confirmed = make([]bool, len(d.Modes))
	slices.SortStableFunc(references, func(a, b reference) int { return cmp.Compare(b.Amplitude, a.Amplitude) })
	_, spread := r.moments()
	var lacking []string
	if second.Trend != nil && d.Trend == nil && second.Trend.Amplitude > notable*spread {
		lacking = append(lacking, "a trend")
	}
	for _, ref := range references {
		if ref.Trend {
			continue
		}
		if j := d.counterpart(ref, confirmed, r); j >= 0 {
			confirmed[j] = true
			// Noise damps a method's steady cycles a little, which misleads nobody.
			slack := max(ref.decayError, math.Abs(ref.decay)/2, 0.01*math.Abs(ref.angle), 1/float64(r.Len()))
			if math.Abs(d.Modes[j].Decay*dt-ref.decay) <= slack {
				continue
			}
		}
		amplitude := ref.Amplitude
		if r.Imag == nil && imag(ref.Eigenvalue) != 0 {
			amplitude *= 1 + math.Copysign(1, ref.angle) // the upper mode speaks for the pair
		}
		if amplitude > notable*spread && len(lacking) < mostNoted {
			lacking = append(lacking, fmt.Sprintf("%s (decay rate %.2g, amplitude %.3g)", ref.name(), ref.Decay, amplitude))
		}
	}
	for _, ref := range references {
		d.markSplinters(ref, confirmed, r)
	}
	if lacking != nil {
		d.Notes = append(d.Notes, "the method auto finds what these modes lack or get wrong: "+strings.Join(lacking, "; "))
	}
	return confirmed
}

// markSplinters marks the further modes into which a long window has split a driven cycle.
func (d *Decomposition) markSplinters(ref reference, confirmed []bool, r record) {
	for j := range d.Modes {
		mode := &d.Modes[j]
		within := math.Abs(cmplx.Phase(mode.Eigenvalue)-ref.angle) < 1.5*ref.decay && -math.Log(cmplx.Abs(mode.Eigenvalue)) < ref.decay/4
		if ref.resonant() && within && !confirmed[j] && !mode.Spurious && !bestPowers(mode.Eigenfunction, mode.Eigenvalue, r.blank[d.First:]).free() {
			mode.Spurious, mode.Reason = true, "it is a part of "+ref.name()
		}
	}
}

func (ref reference) name() string {
	switch {
	case ref.Trend:
		return "the trend"
	case ref.angle == 0:
		return "a mode that does not oscillate"
	}
	return fmt.Sprintf("a cycle of period %.4g", ref.Period)
}

// checkPeriod marks mode j if its eigenfunction is mostly made of other periods than its own.
func (d *Decomposition) checkPeriod(j int, references []reference, r record) {
	mode := &d.Modes[j]
	own := bestPowers(mode.Eigenfunction, mode.Eigenvalue, r.blank[d.First:])
	if mode.Trend || mode.Spurious || own.rest < 0.1*own.size || flatness(mode.Eigenfunction) > flat {
		return
	}
	angle := cmplx.Phase(mode.Eigenvalue)
	var same, other float64
	var largest *reference
	for k, ref := range references {
		switch {
		case !ref.turnsAt(angle, r.Len()) && !ref.turnsAt(-angle, r.Len()):
			if other += ref.shares[j]; largest == nil || ref.shares[j] > largest.shares[j] {
				largest = &references[k]
			}
		case ref.angle != 0 && angle != 0:
			return // the cycle exists, however much else its eigenfunction picks up
		default:
			same += ref.shares[j]
		}
	}
	if other > 0.4 && other > same {
		mode.Spurious, mode.Reason = true, "it follows "+largest.name()
	}
}

// counterpart returns the mode, of those not yet taken, that stands for a reference, or -1.
func (d *Decomposition) counterpart(ref reference, taken []bool, r record) int {
	// A long window splits the broad peak of a driven cycle into several modes that hardly
	// decay. The largest near its centre stands for the cycle.
	reach := 0.08
	if ref.resonant() {
		reach = 0.15
	} else if ref.angle != 0 && math.Abs(ref.angle) < max(ref.decay, ref.angleError) {
		return -1 // auto does not know that it turns at all
	}
	best, highest := -1, 0.0
	for j, mode := range d.Modes {
		paired := r.Imag != nil || cmp.Compare(imag(mode.Eigenvalue), 0) == cmp.Compare(imag(ref.Eigenvalue), 0)
		if taken[j] || mode.Spurious || mode.Trend || !paired || flatness(mode.Eigenfunction) > flat ||
			cmplx.Abs(mode.Eigenvalue-ref.Eigenvalue) > reach || !ref.turnsAt(cmplx.Phase(mode.Eigenvalue), r.Len()) {
			continue
		}
		score := ref.shares[j] - 0.05
		if ref.driven() {
			offCentre := (cmplx.Phase(mode.Eigenvalue) - ref.angle) / max(ref.decay, 1e-9)
			score = mode.Amplitude / (1 + offCentre*offCentre)
		}
		if score > highest {
			best, highest = j, score
		}
	}
	return best
}
