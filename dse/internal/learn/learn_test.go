package learn

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var variants = map[string]task.Params{
	"paper":          {"mirror_past": true, "standardize": false, "state_weight": 0, "readout_ridge": 0.1, "start_at_mean": true},
	"ψ through V_B":  {"train_psi": "operator", "reconstruction": 0.5},
	"rollout":        {"rollout": 5, "state_weight": 0.5},
	"joint rollout":  {"rollout": 5, "schedule": "joint", "ridge_a": 1.0, "ridge_b": 1.0},
	"neural rollout": {"rollout": 5, "operators": "neural", "tie_psi": true},
	"warm":           {"anchor": true, "reconstruction": 0.5, "warm_epochs": 1},
	"joint":          {"schedule": "joint", "ridge_a": 1.0, "ridge_b": 1.0},
	"no CCA":         {"cca": false},
	"neural":         {"operators": "neural"},
	"many stretches": {"epoch_frames": 150},
}

func noisyWave(length int) task.Series {
	random := rand.New(rand.NewPCG(1, 2))
	s := task.Series{Channels: 1}
	for t := range length {
		s.Data = append(s.Data, math.Sin(0.4*float64(t))+0.1*random.NormFloat64())
	}
	return s
}

func smallTrainer(overrides task.Params) *Trainer {
	given := task.Params{
		"delays": 4, "codec_hidden": []int{8, 8}, "features": 6, "window": 3, "head_hidden": 5, "states": 2, "state_features": 5,
		"observation_features": 4, "dictionary_width": 12, "readout_width": 8, "batch": 16, "cca_weight": 0.5,
		"phase1_epochs": 2, "phase2_epochs": 2,
	}
	maps.Copy(given, overrides)
	return testenv.Must(NewTrainer(NewConfig(testenv.Must(param.Resolve(Params(), given))), noisyWave(330), 7))
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for name, overrides := range variants {
		t.Run(name, func(t *testing.T) {
			trainer := smallTrainer(overrides)
			// With biases of zero, many units sit on the kink of a ReLU.
			for _, p := range trainer.nets.params() {
				if p.Value.Rows == 1 {
					p.Value.CopyFrom(nncheck.Random(trainer.rng, 1, p.Value.Cols).Value)
				}
			}
			if err := trainer.refresh(); err != nil {
				t.Fatal(err)
			}
			// A finite difference moves the targets too.
			objective := func(g *nn.Graph) objective {
				o := trainer.objective(g)
				o.target = func(x *nn.Node) *nn.Node { return x }
				return o
			}
			p := trainer.pass
			if err := nncheck.Gradients(func(g *nn.Graph) *nn.Node {
				return objective(g).phase1(g.Constant(p.x.Slice(0, 16)), g.Constant(p.x.Slice(1, 17)), g.Constant(p.aligned().Slice(1, 17)))
			}, trainer.nets.latentParams()); err != nil {
				t.Errorf("phase 1: %v", err)
			}
			if err := nncheck.Gradients(func(g *nn.Graph) *nn.Node {
				var anchor *nn.Node
				if trainer.config.Anchor {
					anchor = g.Constant(p.x.Slice(1, 17))
				}
				return objective(g).phase2(g.Constant(p.y.Slice(0, 20)), anchor, trainer.realization)
			}, trainer.endToEndParams()); err != nil {
				t.Errorf("phase 2: %v", err)
			}
		})
	}
}

func TestRewardHasTheGradientOfTheCanonicalCorrelations(t *testing.T) {
	rng := nn.NewRNG(3)
	past, future := nncheck.Random(rng, 40, 4), nncheck.Random(rng, 40, 4)
	analyse := func(past *mat.Dense) linalg.Canonical {
		return testenv.Must(linalg.CCA(past, dense(future.Value), 2, 1e-3))
	}
	cca, r := analyse(dense(past.Value)), newRealization(Config{Features: 4, States: 2})
	if err := r.fit(single(dense(past.Value)), single(dense(future.Value)), 1e-3); err != nil {
		t.Fatal(err)
	}
	g := nn.NewGraph(nil)
	u, v := g.MatMul(g.Param(past), g.Constant(r.past)), g.MatMul(g.Param(future), g.Constant(r.future))
	g.Compile(reward(g, u, v, r.loading), []*nn.Param{past, future}).Run()
	for i, gradient := range past.Grad.Data {
		moved := dense(past.Value)
		moved.RawMatrix().Data[i] += 1e-6
		s := analyse(moved).Correlations
		if slope := (s[0] + s[1] - cca.Correlations[0] - cca.Correlations[1]) / 1e-6; math.Abs(slope-float64(gradient)) > 1e-5 {
			t.Fatalf("element %d: gradient %v, finite difference %v", i, gradient, slope)
		}
	}
}

// Averaged over its samples, the gradient is that of the ridge solution on the other folds.
func TestPsiGetsTheGradientOfTheClosedForm(t *testing.T) {
	trainer := smallTrainer(task.Params{"train_psi": "operator", "dropout": 0, "ridge_b": 1.0, "folds": 3})
	if err := trainer.refresh(); err != nil {
		t.Fatal(err)
	}
	f, psi, m := trainer.crossFit, trainer.nets.psi, trainer.pass.aligned().Slice(1, trainer.pass.x.Rows)
	trainer.observation.CopyFrom(f.observation[1])
	aim := nncheck.Random(trainer.rng, 5, 4).Value
	compile := func(operator func(*nn.Graph) *nn.Node, others ...*nn.Param) *nn.Program {
		g := nn.NewGraph(trainer.rng)
		return g.Compile(g.MeanSquare(operator(g), g.Constant(aim)), slices.Concat(psi.Params(), others))
	}
	phi := &nn.Param{Value: f.predictedPhi, Grad: nn.NewMatrix(f.predictedPhi.Rows, f.predictedPhi.Cols)}
	compile(func(g *nn.Graph) *nn.Node {
		outside := func(x *nn.Node) *nn.Node {
			return g.JoinRows(g.Rows(x, 0, f.bounds[1]), g.Rows(x, f.bounds[2], f.bounds[3]))
		}
		return ridge(g, outside(g.Param(phi)), psi.Apply(g, outside(g.Constant(m))), 1)
	}, phi).Run()
	weights := psi.Layers[0].Weight
	want := dense(weights.Grad)

	const draws = 20000
	sampled, got := compile(func(g *nn.Graph) *nn.Node { return trainer.objective(g).observationNode() }), mat.NewDense(weights.Grad.Rows, weights.Grad.Cols, nil)
	for range draws {
		trainer.sample.draw(trainer.rng, f, m, 1)
		sampled.Run()
		got.Add(got, dense(weights.Grad))
	}
	got.Scale(1.0/draws, got)
	got.Sub(got, want)
	if miss := mat.Norm(got, 2) / mat.Norm(want, 2); !(miss < 0.03) {
		t.Errorf("the mean gradient misses by %.3f of its size", miss)
	}
}

// With φ a clock that V_A advances, each prediction is the time of the frame that it aims at.
func TestRolloutAimsEachHorizonAtItsOwnFrame(t *testing.T) {
	const steps = 24
	g, times := nn.NewGraph(nil), nn.NewMatrix(steps+1, 1)
	for i := range times.Data {
		times.Data[i] = float32(i)
	}
	same := nn.NewMLP(nn.NewRNG(1), nn.MLPConfig{Sizes: []int{1, 1}})
	same.Layers[0].Weight.Value.Data[0] = 1
	clock := prediction{
		phi:         g.Constant(times.Slice(0, steps)),
		transfer:    func(x *nn.Node) *nn.Node { return g.AddRow(x, g.Constant(times.Slice(1, 2))) },
		observation: func(x *nn.Node) *nn.Node { return x },
	}
	horizons := Config{Rollout: 50, RolloutWeight: 1}.farHorizons(steps)
	predicted, aims := objective{g: g, nets: &networks{readB: same}}.rollOut(clock, g.Constant(times.Slice(1, steps+1)), horizons)
	g.Compile(g.JoinColumns(predicted, aims), nil).Forward()
	want := []float32{3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 20, 21, 22, 23, 24}
	if !slices.Equal(predicted.Value().Data, want) || !slices.Equal(aims.Value().Data, want) {
		t.Errorf("horizons %v predict %v and aim at %v", horizons, predicted.Value().Data, aims.Value().Data)
	}
}

func TestGraphAndPassGiveTheSameStates(t *testing.T) {
	for name, overrides := range variants {
		trainer := smallTrainer(overrides)
		if err := trainer.refresh(); err != nil {
			t.Fatal(err)
		}
		g := nn.NewGraph(nil)
		states, _ := trainer.objective(g).states(g.Constant(trainer.pass.m.Slice(10, 30)), trainer.realization)
		g.Compile(states, nil).Forward()
		if !mat.EqualApprox(dense(states.Value().Slice(0, 17)), dense(trainer.pass.x.Slice(10, 27)), 1e-4) {
			t.Errorf("%s: the states differ", name)
		}
	}
}

// everyEpoch keeps each snapshot that it is offered.
type everyEpoch struct {
	start []byte
	saved [][]byte
}

func (c *everyEpoch) Load() ([]byte, error) { return c.start, nil }

func (c *everyEpoch) Save(snapshot func() ([]byte, error)) error {
	state, err := snapshot()
	c.saved = append(c.saved, state)
	return err
}

func TestResumingFromAnyEpochGivesTheSameBits(t *testing.T) {
	for name, overrides := range variants {
		train := func(checkpoint *everyEpoch) *Net {
			trainer := smallTrainer(overrides)
			if err := trainer.Run(t.Context(), checkpoint, nil); err != nil {
				t.Fatal(err)
			}
			return testenv.Must(trainer.Finish())
		}
		var whole everyEpoch
		want := train(&whole)
		for epoch, state := range whole.saved {
			rest := everyEpoch{start: state}
			got := train(&rest)
			if len(rest.saved) != 3-epoch || !mat.Equal(got.Transfer, want.Transfer) || !slices.EqualFunc(got.Weights(), want.Weights(), slices.Equal) {
				t.Errorf("%s: resuming after epoch %d ran %d more, and must give the same model", name, epoch+1, len(rest.saved))
			}
		}
	}
}

func TestNewerCheckpointIsRefused(t *testing.T) {
	err := smallTrainer(nil).Run(t.Context(), &everyEpoch{start: []byte{2, 0, 0, 0, 1, 0, 0, 0}}, nil)
	if err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("got %v", err)
	}
}

func TestFinishSolvesOnEveryStepAndLeavesTrainingAlone(t *testing.T) {
	for name, overrides := range variants {
		plain, watched := smallTrainer(overrides), smallTrainer(overrides)
		var net *Net
		for range plain.Epochs() {
			if err := errors.Join(plain.Epoch(t.Context()), watched.Epoch(t.Context())); err != nil {
				t.Fatal(err)
			}
			net = testenv.Must(watched.Finish())
		}
		if !mat.Equal(net.Transfer, testenv.Must(plain.Finish()).Transfer) {
			t.Errorf("%s: Finish changed the training after it", name)
		}
		phi := net.Features(plain.series).Dictionary
		rows, _ := phi.Dims()
		if want := testenv.Must(linalg.Ridge(linalg.Rows(phi, 0, rows-1), linalg.Rows(phi, 1, rows), net.Config.RidgeA)); !mat.EqualApprox(net.Transfer, want, 1e-4) {
			t.Errorf("%s: V_A is not the ridge solution on the whole series", name)
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	trainer := smallTrainer(nil)
	for range trainer.Epochs() {
		if err := trainer.Epoch(t.Context()); err != nil {
			t.Fatal(err)
		}
		if allocations := testing.AllocsPerRun(5, func() { trainer.step(trainer.batches[0]) }); allocations > 0 {
			t.Errorf("a step after epoch %d allocates %v times", trainer.done, allocations)
		}
	}
}

func TestCheckBlamesTheParameter(t *testing.T) {
	info := task.Info{Params: Params(), Defaults: Defaults, Check: Check}
	for blamed, given := range map[string]task.Params{
		"window": {"window": 100}, "states": {"states": 51}, "batch": {"batch": 5}, "codec": {"codec": "conv"},
		"operators": {"operators": "neural"}, "epoch_frames": {"epoch_frames": 100, "delays": 60},
	} {
		_, err := param.ForMethod(info, task.KindSpectrum, task.Shape{Length: 300, Channels: 1}, given)
		if refusal, ok := errors.AsType[*task.ParamError](err); !ok || refusal.Name != blamed {
			t.Errorf("%v: got %v", given, err)
		}
	}
}
