package codec

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

func mustNew(t testing.TB, rng *nn.RNG, config Config) *Codec {
	t.Helper()
	c, err := New(rng, config)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func evaluate(layer network, x nn.Matrix) nn.Matrix {
	g := nn.NewGraph(nil)
	y := layer.Apply(g, g.Constant(x))
	g.Compile(y, nil).Forward()
	return y.Value()
}

func randomise(rng *nn.RNG, params []*nn.Param) {
	for _, p := range params {
		kernel.Combine(p.Value.Data, 1, p.Value.Data, 0.2, nncheck.Random(rng, 1, len(p.Value.Data)).Value.Data)
	}
}

func TestAnEncoderStageFollowsItsDefinition(t *testing.T) {
	const inputs, filters, side, frames = 2, 3, 5, 3
	rng, picture := nn.NewRNG(1), size{8, 12}
	conv, pool := newConvolution(rng, picture, picture.over(2).inPhases(2), inputs, filters, side, 2, false), newNormPool(filters)
	randomise(rng, slices.Concat(conv.Params(), pool.Params()))
	x := nncheck.Random(rng, inputs*picture.pixels(), frames).Value
	got := evaluate(pool, evaluate(conv, x))

	const frame = frames - 1
	var planes [filters][4][6]float64
	mean, square := 0.0, 0.0
	for f := range filters {
		for _, p := range picture.over(2).inPhases(1) {
			sum := float64(conv.Bias.Value.Data[f])
			for row := range inputs * side * side {
				y, column := 2*p.y+row/side%side-1, 2*p.x+row%side-1
				if y >= 0 && y < 8 && column >= 0 && column < 12 {
					sum += float64(conv.Weight.Value.At(row, f) * x.At(row/(side*side)*96+y*12+column, frame))
				}
			}
			planes[f][p.y][p.x], mean, square = sum, mean+sum/72, square+sum*sum/72
		}
	}
	for row := range got.Rows {
		f, y, column, want := row/6, row/3%2, row%3, 0.0
		for i := range 4 {
			normal := (planes[f][2*y+i/2][2*column+i%2] - mean) / math.Sqrt(square-mean*mean+varianceFloor)
			want = max(want, normal*float64(pool.gain.Value.Data[f])+float64(pool.bias.Value.Data[f]))
		}
		if math.Abs(float64(got.At(row, frame))-want) > 1e-4 {
			t.Fatalf("row %d is %v, want %v", row, got.At(row, frame), want)
		}
	}
}

func TestTheTransposedConvolutionIsTheAdjoint(t *testing.T) {
	rng, picture := nn.NewRNG(2), size{8, 12}
	down := newConvolution(rng, picture, picture.over(4).inPhases(1), 2, 3, 5, 4, false)
	up := newConvolution(rng, picture, picture.over(4).inPhases(1), 2, 3, 5, 4, true)
	up.Weight = down.Weight
	fine, coarse := nncheck.Random(rng, 2*96, 5).Value, nncheck.Random(rng, 3*6, 5).Value
	a, b := kernel.Dot(evaluate(down, fine).Data, coarse.Data), kernel.Dot(fine.Data, evaluate(up, coarse).Data)
	if math.Abs(a-b) > 1e-4 || a == 0 {
		t.Errorf("⟨Cx, y⟩ = %v, but ⟨x, Cᵀy⟩ = %v", a, b)
	}
}

func TestGradients(t *testing.T) {
	rng, picture := nn.NewRNG(3), size{16, 32}
	dense, _ := newDenseEncoder(rng, size{9, 19}, []int{5})
	for _, c := range []struct {
		name       string
		layer      network
		rows, cols int
	}{
		{"convolution", newConvolution(rng, picture, picture.over(2).inPhases(2), 2, 3, 5, 2, false), 2 * 512, 3},
		{"transposed", newConvolution(rng, picture, picture.over(4).inPhases(1), 2, 3, 5, 4, true), 3 * 32, 17},
		{"pooling", newNormPool(3), 3 * 8, 3},
		{"upsampling", newUpsample(rng), 16 * 7, 5},
		{"encoder", newConvEncoder(rng, picture), 2, 512},
		{"decoder", newConvDecoder(rng, 4, size{16, 16}), 2, 4},
		{"dense encoder", dense, 2, 9 * 19},
		{"dense decoder", newDenseDecoder(rng, 4, size{9, 19}, []int{5}), 2, 4},
	} {
		randomise(rng, c.layer.Params())
		x := nncheck.Random(rng, c.rows, c.cols)
		build := func(g *nn.Graph) *nn.Node { return c.layer.Apply(g, g.Param(x)) }
		if err := nncheck.Gradients(build, append(c.layer.Params(), x)); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func TestPatchesPasteBackIntoTheirPicture(t *testing.T) {
	for _, s := range []size{{1, 1}, {8, 16}, {9, 19}} {
		frames, back := nncheck.Random(nn.NewRNG(1), 3, s.pixels()).Value, nn.NewMatrix(3, s.pixels())
		patches := nncheck.Random(nn.NewRNG(2), 3*s.patches().pixels(), patchPixels).Value
		s.move(patches, frames, true)
		s.move(patches, back, false)
		if !slices.Equal(back.Data, frames.Data) || math.Abs(kernel.Sum(patches.Data)-kernel.Sum(frames.Data)) > 1e-4 {
			t.Errorf("%v: the patches do not hold exactly the picture", s)
		}
	}
}

func TestAugmentMovesAFigureAndKeepsItsBrightness(t *testing.T) {
	rng, s := nn.NewRNG(7), size{32, 40}
	frame, moved := blobs(rng, 1, s).Data, make([]float32, s.pixels())
	for range 20 {
		randomWarp(moved, frame, s, rng)
		if ratio := kernel.Sum(moved) / kernel.Sum(frame); math.Abs(ratio-1) > 0.01 || slices.Equal(moved, frame) {
			t.Fatalf("the brightness changed by a factor of %v", ratio)
		}
	}
	if randomWarp(moved[:1], []float32{0.5}, size{1, 1}, rng); moved[0] != 0.5 {
		t.Errorf("a single pixel of 0.5 became %v", moved[0])
	}
}

// blobs draws a bright spot that goes round a circle.
func blobs(rng *nn.RNG, count int, picture size) nn.Matrix {
	frames, pixels := nn.NewMatrix(count, picture.pixels()), picture.inPhases(1)
	for i := range count {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		for j, p := range pixels {
			dy, dx := float64(p.y-picture.height/2)-5*sin, float64(p.x-picture.width/2)-5*cos
			frames.Set(i, j, float32(math.Exp(-(dy*dy+dx*dx)/8)))
		}
	}
	return frames
}

func reconstructionError(c *Codec, frames nn.Matrix) float64 {
	features, errs := nn.NewMatrix(frames.Rows, c.config.Features), nn.NewMatrix(frames.Rows, frames.Cols)
	c.EncodeAll(features, frames)
	c.DecodeAll(errs, features)
	kernel.Combine(errs.Data, 1, errs.Data, -1, frames.Data)
	return kernel.Dot(errs.Data, errs.Data) / float64(len(errs.Data))
}

// errorsAroundWarmStart returns the error on test at the mean frame, and after 40 epochs.
func errorsAroundWarmStart(t *testing.T, c *Codec, rng *nn.RNG, train, test nn.Matrix, batch int) (before, after float64) {
	t.Helper()
	errorAfter := func(epochs int) float64 {
		if err := c.WarmStart(t.Context(), rng, train, WarmStart{Epochs: epochs, Batch: batch}); err != nil {
			t.Fatal(err)
		}
		return reconstructionError(c, test)
	}
	return errorAfter(0), errorAfter(40)
}

func TestTheWarmStartLearnsToReconstructUnseenFrames(t *testing.T) {
	for _, kind := range []Kind{MLP, Conv, Dense} {
		rng := nn.NewRNG(4)
		train, test := blobs(rng, 200, size{16, 32}), blobs(rng, 37, size{16, 32})
		c := mustNew(t, rng, Config{Kind: kind, Inputs: 512, Height: 16, Width: 32, Features: 8})
		if before, after := errorsAroundWarmStart(t, c, rng, train, test, 10); !(after < before/5) {
			t.Errorf("%s: the error went from %v to %v", kind, before, after)
		}
	}
}

func TestALongWarmStartOnNoisyPicturesDoesNotFallBackToTheMean(t *testing.T) {
	rng := nn.NewRNG(0)
	frames := blobs(rng, 500, size{16, 16})
	for i := range frames.Rows {
		share := rng.Float32()
		for j, value := range frames.Row(i) {
			frames.Set(i, j, share*value+(1-share)*rng.Float32())
		}
	}
	c := mustNew(t, rng, Config{Kind: Dense, Height: 16, Width: 16, Features: 100})
	if before, after := errorsAroundWarmStart(t, c, rng, frames, frames, 2); !(after < before/2) {
		t.Errorf("the error went from %v to %v", before, after)
	}
}

func TestTheWarmStartReportsWhyItStops(t *testing.T) {
	rng := nn.NewRNG(5)
	c, frames := mustNew(t, rng, Config{Kind: MLP, Inputs: 3, Features: 2, Latent: 4}), nn.NewMatrix(5, 3)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := c.WarmStart(cancelled, rng, frames, WarmStart{Epochs: 1}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled warm start gives %v", err)
	}
	frames.Data[0] = float32(math.NaN())
	if err := c.WarmStart(t.Context(), rng, frames, WarmStart{Epochs: 1}); err == nil {
		t.Error("a NaN gives no error")
	}
}

func TestVariancesArePositive(t *testing.T) {
	rng := nn.NewRNG(6)
	c, g := mustNew(t, rng, Config{Kind: Conv, Height: 16, Width: 16, Features: 9, Variance: true}), nn.NewGraph(nil)
	_, variance := c.EncodeWithVariance(g, g.Constant(blobs(rng, 7, size{16, 16})))
	g.Compile(variance, nil).Forward()
	if values := variance.Value().Data; !(slices.Min(values) > 0 && slices.Min(values) < 1 && slices.Max(values) > 1) {
		t.Errorf("variances are %v", values)
	}
}

func TestBadConfigurationsAreRefused(t *testing.T) {
	for want, config := range map[string]Config{
		"must be mlp, conv or dense": {Kind: "cnn"},
		"needs pictures":             {Kind: Dense, Inputs: 3, Features: 2},
		"multiples of 16, not 20×48": {Kind: Conv, Height: 20, Width: 48, Features: 2},
		"0 features":                 {Kind: MLP, Inputs: 3},
		"hidden widths":              {Kind: MLP, Inputs: 3, Features: 2, Hidden: []int{4, 0}},
	} {
		if _, err := New(nn.NewRNG(1), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}
