package neural

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dsweep/dsweep/internal/num/codec"
	"github.com/dsweep/dsweep/task"
)

// CodecParams declares the parameters of [NewCoder] and [Coder.WarmStart].
func CodecParams() []task.Param {
	return []task.Param{
		{Name: "codec", Doc: "encoder and decoder: mlp for vectors; conv or dense for pictures", Default: string(codec.MLP),
			Choices: []string{string(codec.MLP), string(codec.Conv), string(codec.Dense)}},
		{Name: "features", Doc: "width of an encoded frame", Default: 8, Min: 1, Max: 512},
		{Name: "warm_epochs", Doc: "passes that first train the codec as an autoencoder", Default: 5, Min: 0, Max: 1e5},
		{Name: "augment", Doc: "with the dense codec, also train on mirrored, turned and shifted pictures; suits a figure on a plain background", Default: true},
		{Name: "epoch_frames", Doc: "most frames drawn in one pass, which bounds the time on a long series", Default: 4500, Min: 100, Max: 1e9},
	}
}

// Params declares the parameters of [Fit], followed by a method's own.
func Params(own ...task.Param) []task.Param {
	return slices.Concat(CodecParams(), []task.Param{
		{Name: "epochs", Doc: "passes that train the codec and the dynamics together", Default: 40, Min: 0, Max: 1e5},
		{Name: "batch", Doc: "stretches of the series trained side by side", Default: 8, Min: 1, Max: 1024},
		{Name: "window", Doc: "frames that a gradient flows back through", Default: 8, Min: 2, Max: 200},
		{Name: "rollout", Doc: "furthest horizon in the training loss", Default: 50, Min: 1, Max: 200},
		{Name: "rollout_weight", Doc: "weight of the horizons beyond 1 in that loss", Default: 0.3, Min: 0, Max: 1e3},
		{Name: "rate", Doc: "Adam's first learning rate for the dynamics, which falls linearly to 0", Default: 3e-3, Min: 0, Max: 1},
		{Name: "codec_rate", Doc: "the same for the encoder and the decoder", Default: 3e-3, Min: 0, Max: 1},
		{Name: "decay", Doc: "decoupled weight decay", Default: 0.0, Min: 0, Max: 10},
		{Name: "jitter", Doc: "deviation of the noise added in training to the features, whose own is about 1", Default: 0.0, Min: 0, Max: 10},
	}, own)
}

// BoundParams declares what a [Variational] method adds.
func BoundParams() []task.Param {
	return []task.Param{
		{Name: "prediction_weight", Doc: "weight of the prediction loss beside the evidence lower bound; 0 trains as the paper does", Default: 1.0, Min: 0, Max: 1e3},
		{Name: "emission_variance", Doc: "variance of a standardised channel about the decoder's output; pictures do not use it", Default: 0.02, Min: 1e-6, Max: 100},
	}
}

// Defaults returns a [task.Info] Defaults for [Fit], given what a method changes
// for each kind of data.
func Defaults(vectors, pictures task.Params) func(task.Kind, task.Shape) task.Params {
	return func(_ task.Kind, shape task.Shape) task.Params {
		if shape.Height == 0 {
			return vectors
		}
		defaults := task.Params{"codec": string(codec.Dense), "warm_epochs": 20, "epochs": 60, "codec_rate": 6e-3, "rollout_weight": 0.1}
		maps.Copy(defaults, pictures)
		return defaults
	}
}

// CheckCodec refuses a codec that does not suit the data.
func CheckCodec(shape task.Shape, p task.Params) error {
	if kind := p.String("codec"); kind != string(codec.MLP) && shape.Height == 0 {
		return &task.ParamError{Name: "codec", Reason: fmt.Sprintf("%s needs pictures; use %s for vectors", kind, codec.MLP)}
	}
	return nil
}

// Check refuses parameters of [Fit] that do not suit the data.
func Check(_ task.Kind, shape task.Shape, p task.Params) error {
	if window := p.Int("window"); window >= shape.Length {
		return &task.ParamError{Name: "window", Reason: fmt.Sprintf("must be less than the %d training frames, got %d", shape.Length, window)}
	}
	return CheckCodec(shape, p)
}

// secondsPerOperation is the time that training takes per multiply-add of a
// forward pass.
const secondsPerOperation = 1e-10

func codecOperations(shape task.Shape) float64 {
	return 5e4 + 300*float64(shape.Channels)
}

func drawnFrames(shape task.Shape, p task.Params) float64 {
	return min(float64(shape.Length), p.Float("epoch_frames"))
}

// CodecCost estimates the warm start, and the codec's share of forecasting.
func CodecCost(shape task.Shape, p task.Params) task.Cost {
	length := float64(shape.Length)
	return task.Cost{
		Seconds: secondsPerOperation * codecOperations(shape) * (drawnFrames(shape, p)*p.Float("warm_epochs") + 3*length),
		Bytes:   4*length*float64(shape.Channels) + 40*codecOperations(shape),
	}
}

// Cost estimates [Fit] for dynamics that take the given multiply-adds a frame,
// and keep the given number of values a frame for the gradient.
func Cost(shape task.Shape, p task.Params, operations, values float64) task.Cost {
	total := CodecCost(shape, p)
	training := drawnFrames(shape, p) * p.Float("epochs") * (codecOperations(shape) + operations)
	total.Seconds += secondsPerOperation * (training + 5*float64(shape.Length)*operations)
	total.Bytes += 4 * p.Float("batch") * (p.Float("window")*(values+30*float64(shape.Channels)) + p.Float("rollout")*values)
	return total
}
