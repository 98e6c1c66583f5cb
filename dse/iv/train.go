package iv

import (
	"context"
	"math"
	"slices"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

const (
	// firstCheck is the epoch of phase 2 at which the features are first judged.
	// They are judged again each time that count has doubled.
	firstCheck = 4
	// margin is the share by which a costlier choice must beat a simpler one.
	margin = 0.01
	// Instruments are judged 1, 2, 4, … up to judgedLag steps ahead.
	judgedLag = 32
)

// beats reports whether a held-out gain is clearly above another.
func beats(gain, other float64) bool {
	return math.IsInf(other, -1) || gain > other+margin*math.Abs(other)
}

// recipes lists the candidates, the simplest first. All keep linear coordinates:
// one held-out block cannot always tell that a weak mode needs them.
func recipes(net *learn.Net, trained int) []recipe {
	all := []recipe{{linear: mostStates}, {linear: 10, bumped: 2}, {linear: 10, bumped: 3}, {linear: 10, bumped: 4}}
	if trained >= 5*firstFrame(net, true) {
		for _, r := range all {
			r.long = true
			all = append(all, r)
		}
	}
	return all
}

// train trains DSE without the last fifth of the series for as long as that
// makes its features predict the last fifth better. The first look also picks
// the recipe.
func train(ctx context.Context, in task.Input, s task.Series, goals *targets) (best *instruments, epochs int, err error) {
	config, split := learn.NewConfig(in.Params), heldOutFrom(s.Len())
	trainer, err := learn.NewTrainer(config, s.Slice(0, split), in.Seed)
	if err != nil {
		return nil, 0, err
	}
	j := judge{series: s, split: split, components: goals.components(s), targets: goals.along(s), seed: in.Seed}
	bestGain := math.Inf(-1)
	for check := firstCheck; ; check *= 2 {
		for trainer.Done() < min(config.Phase1Epochs+check, trainer.Epochs()) {
			if err := trainer.Epoch(ctx); err != nil {
				return nil, 0, err
			}
		}
		net, err := trainer.Finish()
		if err != nil {
			return nil, 0, err
		}
		candidates := recipes(net, split)
		if best != nil {
			candidates = []recipe{best.recipe}
		}
		found, gain, err := j.choose(net, candidates)
		if err != nil {
			return nil, 0, err
		}
		if !beats(gain, bestGain) {
			return best, epochs, nil
		}
		best, bestGain, epochs = found, gain, trainer.Done()
		if epochs == trainer.Epochs() {
			return best, epochs, nil
		}
	}
}

// judge fits instruments on the frames before split and tests them on the rest.
type judge struct {
	series task.Series
	split  int
	// components and targets have a row for every frame.
	components, targets kernel.Matrix
	seed                uint64
}

func (j judge) choose(net *learn.Net, candidates []recipe) (best *instruments, bestGain float64, err error) {
	f := newFeatures(net, j.series)
	anyLong := slices.ContainsFunc(candidates, func(r recipe) bool { return r.long })
	p, err := fitPredictor(net, f, j.components.Slice(net.First(), j.split), anyLong)
	if err != nil {
		return nil, 0, err
	}
	bestGain = math.Inf(-1)
	var states kernel.Matrix
	for i, r := range candidates {
		if i == 0 || r.long != candidates[i-1].long {
			states = p.states(f, r.long)
		}
		first := firstFrame(net, r.long)
		in, z, err := fitInstruments(p, r, states, j.split-first, j.seed)
		if err != nil {
			return nil, 0, err
		}
		// The frames count as much as all the functions of them, which would
		// otherwise outvote a weak linear mode.
		gain := 1.0
		for _, g := range []kernel.Matrix{j.components, j.targets} {
			gain *= max(0, heldOutGain(z, g.Slice(first, g.Rows), j.split-first))
		}
		if math.IsNaN(gain - gain) {
			return nil, 0, linalg.ErrNotFinite
		}
		if beats(gain, bestGain) {
			best, bestGain = in, gain
		}
	}
	return best, bestGain, nil
}

// heldOutGain regresses later targets on the instruments, which are white on the
// first trained rows, and returns the variance explained on the other rows.
func heldOutGain(z, g kernel.Matrix, trained int) (gain float64) {
	for lag := 1; lag <= min(judgedLag, trained/8); lag *= 2 {
		weights := moment(z.Slice(0, trained-lag), g.Slice(lag, trained))
		tested := z.Slice(trained-lag, z.Rows-lag)
		gain += explained(weights, moment(tested, tested), moment(tested, g.Slice(trained, g.Rows)))
	}
	return gain
}
