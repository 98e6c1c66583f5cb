package nn_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// trainer fits a network whose gradients are sums of several terms.
type trainer struct {
	rng     *nn.RNG
	params  []*nn.Param
	adam    *nn.Adam
	program *nn.Program
}

func newTrainer(seed uint64) *trainer {
	rng := nn.NewRNG(seed)
	mlp := nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{3, 40, 3}, Hidden: nn.ReLU, Dropout: 0.1})
	head := nn.NewWindowHead(rng, 4, 8)
	g := nn.NewGraph(rng)
	x := g.Constant(nncheck.Random(nn.NewRNG(0), 50, 3).Value)
	y := mlp.Apply(g, x)
	loss := g.MeanSquare(head.Apply(g, y), g.Rows(x, 3, 50))
	for range 4 {
		loss = g.Add(loss, g.MeanSquare(mlp.Apply(g, y), x))
	}
	t := &trainer{rng: rng, params: append(mlp.Params(), head.Params()...)}
	t.adam = nn.NewAdam(nn.Group{Params: mlp.Params(), Rate: 1e-2, Decay: 0.01}, nn.Group{Params: head.Params(), Rate: 3e-3})
	t.adam.Clip = 1
	t.program = g.Compile(loss, t.params)
	return t
}

func (t *trainer) train(steps int) (loss float64) {
	for range steps {
		loss = t.program.Run()
		t.adam.Step(t.program)
	}
	return loss
}

func (t *trainer) save() []byte { return nn.Save(t.params, t.adam, t.rng) }

func TestTrainingLowersTheLossWithoutAllocating(t *testing.T) {
	trainer := newTrainer(1)
	first := trainer.train(1)
	if allocations := testing.AllocsPerRun(400, func() { trainer.train(1) }); allocations > 0 {
		t.Errorf("a step allocates %v times", allocations)
	}
	if last := trainer.train(1); !(last < first/10) {
		t.Errorf("the loss went from %v to %v", first, last)
	}
}

// The checksum is that of amd64.
func TestTrainingGivesTheSameBitsOnEveryArchitecture(t *testing.T) {
	if kernel.Path() == "generic" {
		t.Skip("needs an assembly path")
	}
	trainer := newTrainer(1)
	const want = "64350c02bdd12311"
	if got := testenv.Checksum(trainer.train(50), trainer.params[0].Value.Data, trainer.rng.NormFloat64()); got != want {
		t.Errorf("checksum %s, want %s", got, want)
	}
}

func TestResumedTrainingGivesTheSameBits(t *testing.T) {
	whole := newTrainer(1)
	whole.train(20)
	for stop := range 10 {
		before, after := newTrainer(1), newTrainer(2)
		before.train(stop)
		if err := nn.Restore(before.save(), after.params, after.adam, after.rng); err != nil {
			t.Fatal(err)
		}
		if after.train(20 - stop); !bytes.Equal(after.save(), whole.save()) {
			t.Fatalf("stopping after %d steps changes the result", stop)
		}
	}
}

func TestRestoreRefusesWhatDoesNotFit(t *testing.T) {
	other, trainer := newTrainer(2), newTrainer(1)
	good, before := other.save(), trainer.save()
	changed := func(i int) []byte {
		data := slices.Clone(good)
		data[i]++
		return data
	}
	for _, c := range []struct {
		data []byte
		want string
	}{
		{nil, "not a saved network"},
		{good[:len(good)/2], "damaged"},
		{changed(300), "damaged"},
		{changed(4), "format version 2"},
		{nn.Save(other.params[1:], other.adam, other.rng), "other layer sizes"},
		{nn.Save(other.params, nil, other.rng), "another optimiser"},
	} {
		err := nn.Restore(c.data, trainer.params, trainer.adam, trainer.rng)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
		if !bytes.Equal(trainer.save(), before) {
			t.Fatalf("a refusal (%s) changed the state", c.want)
		}
	}
}

func TestAdamFollowsItsDefinition(t *testing.T) {
	const rate, decay, clip = 0.1, 0.05, 3
	p, frozen := nn.NewParam(1, 1), nn.NewParam(1, 1)
	p.Value.Data[0], frozen.Value.Data[0] = 3, 0.5
	g := nn.NewGraph(nil)
	program := g.Compile(g.MeanSquare(g.Param(p), g.Param(frozen)), []*nn.Param{p})
	adam := nn.NewAdam(nn.Group{Params: []*nn.Param{p, frozen}, Rate: 2 * rate, Decay: decay})
	adam.Clip, adam.RateScale = clip, 0.5
	want, mean, square := 3.0, 0.0, 0.0
	for step := 1.0; step <= 30; step++ {
		program.Run()
		adam.Step(program)
		grad := min(2*(want-0.5), clip)
		mean, square = 0.9*mean+0.1*grad, 0.999*square+0.001*grad*grad
		want -= rate * (decay*want + mean/(1-math.Pow(0.9, step))/(math.Sqrt(square/(1-math.Pow(0.999, step)))+1e-8))
	}
	if got := float64(p.Value.Data[0]); math.Abs(got-want) > 1e-3 || frozen.Value.Data[0] != 0.5 {
		t.Errorf("got %v and %v, want %v and 0.5", got, frozen.Value.Data[0], want)
	}
}

func TestInferenceMatchesTheGraphForAnyNumberOfRows(t *testing.T) {
	rng := nn.NewRNG(5)
	mlp := nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{6, 20, 3}, Hidden: nn.Tanh, Dropout: 0.5})
	for _, rows := range []int{1, 2, 63, 64, 333} {
		series := nncheck.Random(rng, rows+5, 1).Value
		delays := nn.Matrix{Rows: rows, Cols: 6, Stride: 1, Data: series.Data}
		g := nn.NewGraph(nil)
		x := g.Input(rows, 6)
		x.Value().CopyFrom(delays)
		y := mlp.Apply(g, x)
		g.Compile(y, nil).Forward()
		got := nn.NewMatrix(rows, 3)
		if mlp.Infer(got, delays); !slices.Equal(got.Data, y.Value().Data) {
			t.Errorf("%d rows: inference differs from the graph", rows)
		}
	}
}

func TestTheWindowHeadIsAnMLPOnEachWindow(t *testing.T) {
	const window, hidden = 5, 9
	rng := nn.NewRNG(6)
	head := nn.NewWindowHead(rng, window, hidden)
	mlp := nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{window, hidden, 1}, Hidden: nn.ReLU})
	for i, p := range head.Params() {
		p.Value.CopyFrom(nncheck.Random(rng, p.Value.Rows, p.Value.Cols).Value)
		mlp.Params()[i].Value.CopyFrom(p.Value)
	}
	series, got := nncheck.Random(rng, 30, 7).Value, nn.NewMatrix(30-window+1, 7)
	head.Infer(got, series)
	values, want := nn.NewMatrix(1, window), nn.NewMatrix(1, 1)
	for i, value := range got.Data {
		for j := range window {
			values.Data[j] = series.At(i/7+j, i%7)
		}
		if mlp.Infer(want, values); math.Abs(float64(value-want.Data[0])) > 1e-6 {
			t.Fatalf("row %d, column %d: got %v, want %v", i/7, i%7, value, want.Data[0])
		}
	}
}
