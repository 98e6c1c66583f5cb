package learn

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/num/codec"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// Trainer runs the paper's Algorithm 2 an epoch at a time.
type Trainer struct {
	config Config
	// series is the given frames, then any moved copies of them.
	series task.Series
	given  int
	scaler linalg.Scaler

	// These are all that one epoch hands to the next.
	done        int
	rng         *nn.RNG
	nets        *networks
	adam        *nn.Adam
	realization realization

	pass *pass
	// encoded is false when the pass is behind the encoder or the stretch.
	encoded  bool
	crossFit *crossFit
	// sample is nil unless ψ learns through the cross-fitted V_B.
	sample *operatorSample
	// batchSize is Config.Batch, cut to the smallest fold.
	batchSize int
	batches   []batch
	// order lists the steps, shuffled within each fold.
	order []int

	transfer, observation nn.Matrix
	phase1, phase2        *nn.Program
	last, x, m, y, anchor *nn.Node
}

// batch is batchSize steps of one fold.
type batch struct {
	fold, start int
}

// NewTrainer prepares to train on a series that has passed [Check].
func NewTrainer(c Config, series task.Series, seed uint64) (*Trainer, error) {
	series = series.Real()
	scaler, err := fitScaler(c, series)
	if err != nil {
		return nil, err
	}
	t := &Trainer{config: c, series: series, given: series.Len(), scaler: scaler, rng: nn.NewRNG(seed), realization: newRealization(c)}
	if t.nets, err = newNetworks(t.rng, c, series.Shape()); err != nil {
		return nil, err
	}
	t.adam = nn.NewAdam(
		nn.Group{Params: t.nets.codec.Params(), Rate: c.CodecRate},
		nn.Group{Params: slices.Concat(t.nets.head.Params(), t.nets.latentParams()), Rate: c.Rate},
	)
	t.addCopies()
	stretch := t.series.Slice(0, min(t.series.Len(), c.EpochFrames))
	t.pass = newPass(c, t.nets, stretch.Shape())
	t.pass.load(stretch, scaler)
	t.order = make([]int, t.pass.pairs()-1)
	t.crossFit = newCrossFit(c, t.nets.phi, t.rng, len(t.order))
	t.batchSize = min(c.Batch, len(t.order)/t.crossFit.folds())
	if c.PsiByOperator && !c.Joint {
		t.sample = newOperatorSample(c, t.crossFit.folds(), t.batchSize)
	}
	t.compile()
	return t, nil
}

func (t *Trainer) compile() {
	c := t.config
	t.transfer = nn.NewMatrix(c.StateFeatures, c.StateFeatures)
	t.observation = nn.NewMatrix(c.StateFeatures, c.ObservationFeatures)

	o := t.objective(nn.NewGraph(t.rng))
	t.last, t.x, t.m = o.g.Input(t.batchSize, c.States), o.g.Input(t.batchSize, c.States), o.g.Input(t.batchSize, c.Features)
	if !c.Joint {
		t.phase1 = o.g.Compile(o.phase1(t.last, t.x, t.m), t.nets.latentParams())
	}
	o = t.objective(nn.NewGraph(t.rng))
	t.y = o.g.Input(t.batchSize+c.Window+1, t.pass.y.Cols)
	if c.Anchor {
		t.anchor = o.g.Input(t.batchSize, c.States)
	}
	t.phase2 = o.g.Compile(o.phase2(t.y, t.anchor, t.realization), t.endToEndParams())
}

// endToEndParams are the weights that the loss of phase 2 depends on.
func (t *Trainer) endToEndParams() []*nn.Param {
	c := t.config
	var idle []*nn.Param
	if !c.CCA {
		idle = t.nets.head.Params()
	}
	if trainsPsi := c.Reconstruction > 0 || c.Joint || c.PsiByOperator || c.Neural && c.TiePsi; !trainsPsi {
		idle = slices.Concat(idle, t.nets.psi.Params())
	}
	return slices.DeleteFunc(t.nets.params(), func(p *nn.Param) bool { return slices.Contains(idle, p) })
}

func (t *Trainer) objective(g *nn.Graph) objective {
	return objective{g: g, config: t.config, nets: t.nets, transfer: t.transfer, observation: t.observation, sample: t.sample, target: g.StopGradient}
}

// Epochs returns the number of epochs in both phases.
func (t *Trainer) Epochs() int {
	return t.config.Phase1Epochs + t.config.Phase2Epochs
}

// Done returns the number of epochs that have run.
func (t *Trainer) Done() int {
	return t.done
}

// Series returns what the networks train on, moved copies included.
func (t *Trainer) Series() task.Series {
	return t.series
}

// Epoch runs the next epoch. The first one begins with the warm start.
func (t *Trainer) Epoch(ctx context.Context) error {
	if t.done == 0 && (t.config.WarmEpochs > 0 || t.config.StartAtMean) {
		frames := t.pass.y.Slice(0, min(t.given, t.pass.y.Rows))
		if err := t.nets.codec.WarmStart(ctx, t.rng, frames, codec.WarmStart{Epochs: t.config.WarmEpochs, Still: !t.config.Augment}); err != nil {
			return err
		}
	}
	if err := t.refresh(); err != nil {
		return fmt.Errorf("epoch %d: %w", t.done+1, err)
	}
	t.shuffle()
	for _, b := range t.batches {
		if err := ctx.Err(); err != nil {
			return err
		}
		if loss := t.step(b); math.IsNaN(loss - loss) {
			return fmt.Errorf("epoch %d: the loss is %v; try a lower rate", t.done+1, loss)
		}
	}
	t.done++
	return nil
}

func (t *Trainer) endToEnd(epoch int) bool {
	return t.config.Joint || epoch >= t.config.Phase1Epochs
}

// refresh redoes, without gradients, what stays fixed within an epoch.
func (t *Trainer) refresh() error {
	stale := t.done == 0 || t.endToEnd(t.done-1)
	if spare := t.series.Len() - t.config.EpochFrames; spare > 0 {
		from := t.rng.IntN(spare + 1)
		t.pass.load(t.series.Slice(from, from+t.config.EpochFrames), t.scaler)
		stale = true
	}
	if stale || !t.encoded {
		t.pass.encode()
		t.encoded = true
	}
	if stale {
		if err := t.pass.realize(t.realization); err != nil {
			return err
		}
	}
	t.pass.project(t.realization)
	if t.config.Joint || t.config.Neural {
		return nil
	}
	if err := t.crossFit.solve(t.pass); err != nil || t.sample == nil {
		return err
	}
	return t.sample.solve(t.crossFit, t.config.RidgeB)
}

// shuffle covers each fold with batches, which overlap a little where they do
// not divide it, and puts them in a random order.
func (t *Trainer) shuffle() {
	for i := range t.order {
		t.order[i] = i
	}
	t.batches = t.batches[:0]
	folds := t.crossFit.folds()
	for k := range folds {
		from, to := t.crossFit.bounds[k], t.crossFit.bounds[k+1]
		steps := t.order[from:to]
		t.rng.Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
		count := max((len(steps)-1)/t.batchSize+1, (t.config.EpochBatches-1)/folds+1)
		for i := range count {
			t.batches = append(t.batches, batch{fold: k, start: from + i*(len(steps)-t.batchSize)/max(1, count-1)})
		}
	}
	t.rng.Shuffle(len(t.batches), func(i, j int) { t.batches[i], t.batches[j] = t.batches[j], t.batches[i] })
}

// step takes one step of Adam, and returns the loss before it.
func (t *Trainer) step(b batch) float64 {
	t.transfer.CopyFrom(t.crossFit.transfer[b.fold])
	t.observation.CopyFrom(t.crossFit.observation[b.fold])
	if t.sample != nil {
		t.sample.draw(t.rng, t.crossFit, t.pass.aligned().Slice(1, t.pass.x.Rows), b.fold)
	}
	program := t.phase2
	if t.endToEnd(t.done) {
		t.y.Bind(t.pass.y.Slice(b.start, b.start+t.y.Value().Rows))
		if t.anchor != nil {
			t.anchor.Bind(t.pass.x.Slice(b.start+1, b.start+1+t.batchSize))
		}
	} else {
		program = t.phase1
		for row, i := range t.order[b.start:][:t.batchSize] {
			copy(t.last.Value().Row(row), t.pass.x.Row(i))
			copy(t.x.Value().Row(row), t.pass.x.Row(i+1))
			copy(t.m.Value().Row(row), t.pass.aligned().Row(i+1))
		}
	}
	loss := program.Run()
	t.adam.Step(program)
	return loss
}
