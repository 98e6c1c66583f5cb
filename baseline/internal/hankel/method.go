// Package hankel is what the DMD baselines share. Each lifts the frames to
// observables, sums the Gram matrix of windows of them in one pass, and finds
// its operator from that matrix alone. Time is therefore linear in the length
// of the series, and no Hankel matrix is ever formed.
package hankel

import (
	"context"
	"fmt"

	"github.com/dsweep/dsweep/task"
)

const (
	// maxDimension bounds the values in a window, whose Gram matrix takes cubic
	// time to decompose.
	maxDimension = 2000
	// leastPairs is the fewest pairs of windows that an operator is fitted on.
	leastPairs = 2
)

// Method is one DMD variant.
type Method struct {
	Name, Summary string
	// Dimension is how many values a window holds when delays is left at 0.
	Dimension int
	// Subspace regresses on the past, as subspace DMD does.
	Subspace bool
	// Harmonics offers the Fourier dictionary, and Bumps the Gaussian one.
	Harmonics, Bumps bool
}

// Describe implements [task.Method].
func (m Method) Describe() task.Info {
	info := task.Info{Name: m.Name, Version: "1", Summary: m.Summary, Check: m.check, Cost: m.cost, Space: m.space}
	info.Params = []task.Param{
		{Name: "delays", Doc: "frames in a window; 0 chooses from the series' length and width", Default: 0, Min: 0, Max: maxDimension},
		{Name: "rank", Doc: "singular directions kept; 0 chooses from the singular values", Default: 0, Min: 0, Max: maxDimension},
		{
			Name: "normalize", Doc: "take out each channel's mean and scale; auto does unless rank is given",
			Default: "auto", Choices: []string{"auto", "always", "never"},
		},
	}
	if m.Harmonics {
		info.Params = append(info.Params, task.Param{
			Name: "harmonics", Doc: "lift the angle of two channels to exp(ikθ), |k| ≤ this; 0 does not, and sl has 6", Default: 0, Min: 0, Max: 100})
		info.Defaults = func(_ task.Kind, shape task.Shape) task.Params {
			if shape.Phase {
				return task.Params{"harmonics": 6}
			}
			return nil
		}
	}
	if m.Bumps {
		info.Params = append(info.Params,
			task.Param{Name: "components", Doc: "principal components of a window that the bumps lie on", Default: 2, Min: 1, Max: 100},
			task.Param{Name: "centres", Doc: "Gaussian bumps, when harmonics is 0", Default: 25, Min: 1, Max: 1000},
			task.Param{Name: "width", Doc: "a bump's width, relative to the spread of the data", Default: 0.5, Min: 0.01, Max: 100})
	}
	return info
}

// space keeps a window to a few hundred values, beyond which a cell takes seconds, and the
// rank below the count at which spare eigenvalues flatter the error.
func (m Method) space(_ task.Kind, shape task.Shape) []task.Range {
	rank := task.Range{Name: "rank", Min: 2, Max: 30, Log: true}
	delays := task.Range{Name: "delays", Min: 2, Max: float64(max(4, 400/max(1, shape.Channels*parts(shape)))), Log: true}
	switch {
	case m.Dimension == 0: // With delays, exact DMD would be Hankel DMD.
		if rank.Min = 1; shape.Channels > 1 {
			rank.Max = float64(min(30, shape.Channels))
		}
		return []task.Range{rank}
	case m.Harmonics && shape.Phase:
		rank.Min = 5
		return []task.Range{{Name: "harmonics", Min: 3, Max: 12}, {Name: "delays", Min: 1, Max: 12, Log: true}, rank}
	case m.Bumps:
		return []task.Range{delays, {Name: "components", Min: 1, Max: 4}, {Name: "centres", Min: 8, Max: 40, Log: true}, {Name: "width", Min: 0.2, Max: 3, Log: true}}
	}
	return []task.Range{delays, rank}
}

// plan is a method's parameters with every choice that the shape decides made.
type plan struct {
	delays, rank, harmonics int
	normalize               bool
	// width is how many observables a frame gives; complex ones count once.
	width int
	// ahead is how many frames follow a window in one row of the Gram matrix.
	ahead int
}

func (m Method) plan(shape task.Shape, params task.Params) plan {
	p := plan{delays: params.Int("delays"), rank: params.Int("rank"), harmonics: params.Int("harmonics"), width: shape.Channels, ahead: 1}
	p.normalize = params.String("normalize") == "always" || params.String("normalize") == "auto" && p.rank == 0
	if m.Subspace {
		p.ahead = 3
	}
	if p.harmonics > 0 {
		p.width, p.delays, p.normalize = 2*p.harmonics+1, max(1, p.delays), false
		return p
	}
	if p.width > widest || p.width > shape.Length {
		p.width = min(p.width, max(sketched, 2*p.rank), maxDimension, parts(shape)*shape.Length)
	}
	if p.delays == 0 {
		p.delays = m.delays(shape, p)
	}
	p.width = max(1, min(p.width, maxDimension/p.delays))
	return p
}

// delays fills a window to the method's dimension, or to the rank asked for,
// while leaving several times as many windows as a window has frames.
func (m Method) delays(shape task.Shape, p plan) int {
	least, dimension := 1, m.Dimension
	if shape.Channels == 1 && !shape.Complex {
		// One real channel cannot oscillate without a past.
		least, dimension = 2, max(dimension, 30)
	}
	if dimension == 0 {
		return 1
	}
	wanted := (max(dimension, p.rank) + p.width - 1) / max(1, p.width)
	return max(least, min(wanted, shape.Length/4))
}

// parts is how many real numbers a value of the series takes.
func parts(shape task.Shape) int {
	if shape.Complex {
		return 2
	}
	return 1
}

func (m Method) check(_ task.Kind, shape task.Shape, params task.Params) error {
	p := m.plan(shape, params)
	switch needed := p.delays + p.ahead + leastPairs - 1; {
	case p.harmonics > 0 && shape.Channels*parts(shape) != 2:
		return &task.ParamError{Name: "harmonics", Reason: fmt.Sprintf(
			"needs an angle, as two real channels or one complex one, but the series has %d channels", shape.Channels)}
	case p.delays*p.width > maxDimension:
		return &task.ParamError{Name: "delays", Reason: fmt.Sprintf(
			"must be at most %d with %d harmonics", maxDimension/p.width, p.harmonics)}
	case shape.Length < needed:
		return &task.ParamError{Name: "delays", Reason: fmt.Sprintf(
			"the series is too short for a window of %d: it has %d training frames and needs %d", p.delays, shape.Length, needed)}
	}
	return nil
}

func (m Method) cost(_ task.Kind, shape task.Shape, params task.Params) task.Cost {
	p := m.plan(shape, params)
	length, channels, width := float64(shape.Length), float64(shape.Channels*parts(shape)), float64(p.width*parts(shape))
	frames := float64(p.delays + p.ahead)
	side := frames * width
	work := length*side*width + 8*side*side*side
	if p.width < shape.Channels {
		work += 7 * length * channels * width
	}
	if m.Bumps && p.harmonics == 0 {
		centres := params.Float("centres")
		work += length*(2*centres*centres+40*centres) + 30*centres*centres*centres
		side += 2 * centres
	}
	return task.Cost{Seconds: work / 3e9, Bytes: 8 * (3*length*channels + 4*channels*width + 8*side*side + 2*chunkRows*side)}
}

// Spectrum implements [task.SpectrumMethod], for an input that param.Complete has checked.
func (m Method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	f, err := m.fit(ctx, in)
	if err != nil {
		return task.Spectrum{}, err
	}
	spectrum, err := f.spectrum(f.sums, f.delays)
	spectrum.Notes = f.notes
	return spectrum, err
}

// model is an operator on windows of delays frames, with what it was fitted to.
type model struct {
	operator
	sums   *windows
	delays int
	notes  []string
}

func (m Method) fit(ctx context.Context, in task.Input) (model, error) {
	shape := in.Train.Shape()
	p := m.plan(shape, in.Params)
	var notes []string
	if in.Params.Int("delays") == 0 && p.delays > 1 {
		notes = append(notes, fmt.Sprintf("embedded in %d delays", p.delays))
	}
	var lift observables
	if p.harmonics > 0 {
		lift = fourier(p.harmonics)
	} else {
		lift = channels(in, p)
		if p.width < shape.Channels && p.width < parts(shape)*shape.Length {
			notes = append(notes, fmt.Sprintf("%d channels reduced to about their %d leading principal components", shape.Channels, p.width))
		}
	}
	if m.Bumps && p.harmonics == 0 {
		var err error
		if lift, err = bumps(ctx, in, lift, p.delays); err != nil {
			return model{}, err
		}
		p.delays, p.normalize = 1, false
	}

	w, err := sumWindows(ctx, in.Train, lift, p.delays+p.ahead, p.normalize)
	if err != nil {
		return model{}, err
	}
	solve := w.project
	if m.Subspace {
		solve = w.regressOnPast
	}
	fitted, err := solve(p.delays, p.rank)
	if err != nil {
		return model{}, err
	}
	switch rank := fitted.basis.RawMatrix().Cols / lift.parts; {
	case p.rank == 0:
		notes = append(notes, fmt.Sprintf("effective rank %d, chosen from the singular values", rank))
	case rank < p.rank:
		notes = append(notes, fmt.Sprintf("rank %d capped: the effective rank is %d, all that the data holds", p.rank, rank))
	}
	if p.normalize {
		notes = append(notes, "the eigenvalue 1 stands for the mean, which was taken out")
	}
	return model{fitted, w, p.delays, notes}, nil
}
