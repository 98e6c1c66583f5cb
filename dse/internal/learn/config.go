// Package learn trains the Deep Spectral Encoder of Tanaka and Kawahara
// (arXiv:2606.14079) and evaluates the trained networks. Comments use the
// paper's symbols: y is a frame with its delays, m its encoding, h the head, x
// the state, φ and ψ the dictionaries, V_A and V_B the operators, and r_A and
// r_B the read-outs.
package learn

import (
	"fmt"

	"github.com/dsweep/dsweep/task"
)

// Config is the parameters as fields. [Params] documents them.
type Config struct {
	Delays, Features, Window, HeadHidden, States                   int
	StateFeatures, ObservationFeatures                             int
	DictionaryWidth, ReadoutWidth                                  int
	Codec                                                          string
	CodecHidden                                                    []int
	Dropout, RidgeA, RidgeB                                        float64
	CCALoading, CCAWeight, Reconstruction                          float64
	CodecRate, Rate                                                float64
	Batch, Folds, EpochFrames, EpochBatches                        int
	Copies, WarmEpochs, Phase1Epochs, Phase2Epochs                 int
	Anchor, Augment, CCA, MirrorPast, Joint, Neural                bool
	Standardize, SquaredPixels, PsiByOperator, StartAtMean, TiePsi bool
	StateWeight, ReadoutRidge, RolloutWeight                       float64
	Rollout                                                        int
}

// NewConfig reads resolved parameters.
func NewConfig(p task.Params) Config {
	c := Config{
		Delays: p.Int("delays"), Features: p.Int("features"), Window: p.Int("window"),
		HeadHidden: p.Int("head_hidden"), States: p.Int("states"),
		StateFeatures: p.Int("state_features"), ObservationFeatures: p.Int("observation_features"),
		DictionaryWidth: p.Int("dictionary_width"), ReadoutWidth: p.Int("readout_width"), Codec: p.String("codec"),
		CodecHidden: p.Ints("codec_hidden"),
		Dropout:     p.Float("dropout"), RidgeA: p.Float("ridge_a"), RidgeB: p.Float("ridge_b"),
		CCALoading: p.Float("cca_loading"), CCAWeight: p.Float("cca_weight"), Reconstruction: p.Float("reconstruction"),
		CodecRate: p.Float("codec_rate"), Rate: p.Float("rate"), Anchor: p.Bool("anchor"),
		Batch: p.Int("batch"), Folds: p.Int("folds"), EpochFrames: p.Int("epoch_frames"), EpochBatches: p.Int("epoch_batches"),
		Copies: p.Int("copies"), WarmEpochs: p.Int("warm_epochs"), Phase1Epochs: p.Int("phase1_epochs"), Phase2Epochs: p.Int("phase2_epochs"),
		Augment: p.Bool("augment"), CCA: p.Bool("cca"), MirrorPast: p.Bool("mirror_past"),
		Joint: p.String("schedule") == "joint", Neural: p.String("operators") == "neural",
		Standardize: p.Bool("standardize"), SquaredPixels: p.String("pixel_loss") == "squared", PsiByOperator: p.String("train_psi") == "operator",
		StartAtMean: p.Bool("start_at_mean"), TiePsi: p.Bool("tie_psi"), StateWeight: p.Float("state_weight"), ReadoutRidge: p.Float("readout_ridge"),
		Rollout: p.Int("rollout"), RolloutWeight: p.Float("rollout_weight"),
	}
	if !c.CCA {
		c.States = c.Features
	}
	return c
}

// Params declares the parameters of training. The defaults are the paper's for
// the Van der Pol oscillator.
func Params() []task.Param {
	return []task.Param{
		{Name: "delays", Doc: "frames in one input of the encoder", Default: 30, Min: 1, Max: 2000},
		{Name: "codec", Doc: "encoder and decoder; conv and dense take pictures", Default: "mlp", Choices: []string{"mlp", "conv", "dense"}},
		{Name: "codec_hidden", Doc: "hidden layers of the encoder, which the decoder mirrors; empty for the codec's own", Default: []int{}, Min: 1, Max: 4096},
		{Name: "features", Doc: "outputs of the encoder (m)", Default: 50, Min: 1, Max: 1000},
		{Name: "window", Doc: "length of the past and of the future window (ℓ)", Default: 20, Min: 1, Max: 1000},
		{Name: "head_hidden", Doc: "hidden units of the head on the windows", Default: 32, Min: 1, Max: 1000},
		{Name: "mirror_past", Doc: "give the head the past window newest first, as the paper does; it then runs twice", Default: false},
		{Name: "states", Doc: "dimension of the state (r)", Default: 9, Min: 1, Max: 1000},
		{Name: "state_features", Doc: "size of the state dictionary, and so the number of eigenvalues (d_A)", Default: 30, Min: 1, Max: 1000},
		{Name: "observation_features", Doc: "size of the observation dictionary (d_B)", Default: 30, Min: 1, Max: 1000},
		{Name: "dictionary_width", Doc: "last hidden layer of the state dictionary; the dictionaries' other layers scale with it", Default: 64, Min: 2, Max: 1000},
		{Name: "readout_width", Doc: "hidden layers of the read-outs", Default: 32, Min: 1, Max: 1000},
		{Name: "dropout", Doc: "dropout in the dictionaries", Default: 0.1, Min: 0, Max: 0.9},
		{Name: "ridge_a", Doc: "ridge of the transfer operator", Default: 1e-2, Min: 0, Max: 1e9},
		{Name: "ridge_b", Doc: "ridge of the observation operator", Default: 1e-3, Min: 0, Max: 1e9},
		{Name: "cca_loading", Doc: "added to the diagonals of the CCA's covariances", Default: 1e-3, Min: 0, Max: 1e9},
		{Name: "cca_weight", Doc: "weight of the reward for canonical correlation", Default: 1e-3, Min: 0, Max: 1e9},
		{Name: "anchor", Doc: "in phase 2, hold predicted states to the states at the epoch's start", Default: false},
		{Name: "reconstruction", Doc: "weight in phase 2 of reconstructing a frame through the observation dictionary", Default: 0.0, Min: 0, Max: 1e9},
		{Name: "codec_rate", Doc: "learning rate of the encoder and decoder", Default: 1e-4, Min: 0, Max: 1},
		{Name: "rate", Doc: "learning rate of the other networks", Default: 1e-3, Min: 0, Max: 1},
		{Name: "batch", Doc: "time steps in a batch", Default: 100, Min: 2, Max: 10000},
		{Name: "folds", Doc: "blocks for cross-fitting; fewer when one would be under 100 steps", Default: 5, Min: 1, Max: 100},
		{Name: "warm_epochs", Doc: "epochs as an autoencoder before phase 1", Default: 0, Min: 0, Max: 1e6},
		{Name: "augment", Doc: "mirror, turn and shift pictures in the warm start of the dense codec", Default: true},
		{Name: "copies", Doc: "with augment, moved copies of the series that both phases also train on, as far as epoch_frames allows", Default: 0, Min: 0, Max: 100},
		{Name: "phase1_epochs", Doc: "epochs with the encoder and decoder frozen", Default: 25, Min: 0, Max: 1e6},
		{Name: "phase2_epochs", Doc: "epochs end to end", Default: 100, Min: 0, Max: 1e6},
		{Name: "epoch_frames", Doc: "most frames in an epoch; of a longer series each epoch takes another stretch", Default: 30000, Min: 100, Max: 1e9},
		{Name: "epoch_batches", Doc: "fewest batches in an epoch; a short series is gone through several times", Default: 10, Min: 1, Max: 1e6},
		{Name: "schedule", Doc: "joint skips phase 1 and differentiates the operators in every batch", Default: "staged", Choices: []string{"staged", "joint"}},
		{Name: "cca", Doc: "realize the state by CCA; false takes the encoder's outputs as the state", Default: true},
		{Name: "operators", Doc: "ridge solves the operators in closed form, neural trains networks in their place", Default: "ridge", Choices: []string{"ridge", "neural"}},
		{Name: "tie_psi", Doc: "with neural operators, also pull the observation dictionary toward its prediction; otherwise it can outgrow it", Default: false, Legacy: false},
		{Name: "standardize", Doc: "give each channel mean 0 and variance 1 before the mlp codec", Default: true, Legacy: true},
		{Name: "start_at_mean", Doc: "start the decoder's output at the mean frame (conv: at its brightness), as a warm start does anyway", Default: false, Legacy: false},
		{Name: "pixel_loss", Doc: "loss on the pictures of the conv and dense codecs, in phase 2", Default: "cross-entropy", Legacy: "cross-entropy", Choices: []string{"cross-entropy", "squared"}},
		{Name: "state_weight", Doc: "weight in phase 2 of holding the predicted state to the realized one", Default: 1.0, Legacy: 1.0, Min: 0, Max: 1e9},
		{Name: "train_psi", Doc: "the observation dictionary learns by reconstructing its input, or in both phases through the observation operator", Default: "reconstruction", Legacy: "reconstruction", Choices: []string{"reconstruction", "operator"}},
		{Name: "readout_ridge", Doc: "penalty in phase 1 on the squared weights of the read-outs (λ_r Ω)", Default: 0.0, Legacy: 0.0, Min: 0, Max: 1e9},
		{Name: "rollout", Doc: "furthest horizon in the loss of phase 2, of 1, 3, 5, 10, 20, 50, 100 and 200", Default: 1, Legacy: 1, Min: 1, Max: 200},
		{Name: "rollout_weight", Doc: "weight of the horizons beyond 1 in that loss", Default: 0.3, Legacy: 0.3, Min: 0, Max: 1e3},
	}
}

// Defaults returns what differs from [Params] for this kind of data.
func Defaults(kind task.Kind, shape task.Shape) task.Params {
	channels := realChannels(shape)
	switch {
	case IsPictures(shape):
		params := task.Params{
			"delays": 1, "codec": "dense", "features": 100, "window": 30, "states": 20,
			"state_features": 50, "observation_features": 50, "cca_weight": 1e-4, "batch": 150,
			"ridge_a": 1.0, "ridge_b": 1.0, "reconstruction": 1.0, "anchor": true,
			"warm_epochs": 30, "phase2_epochs": 40, "epoch_frames": 15000,
		}
		if kind == task.KindForecast {
			// An epoch over the copies is eight times as long.
			params["copies"], params["phase1_epochs"], params["phase2_epochs"] = 7, 10, 15
		}
		return params
	case shape.Phase:
		return task.Params{"delays": 10, "states": 13, "head_hidden": 64}
	case channels > 1:
		return task.Params{"delays": max(1, min(15, 120/channels)), "states": 13}
	}
	return task.Params{}
}

func realChannels(shape task.Shape) int {
	if shape.Complex {
		return 2 * shape.Channels
	}
	return shape.Channels
}

// IsPictures reports whether the frames are real grey pictures.
func IsPictures(shape task.Shape) bool {
	return shape.Height > 0 && !shape.Complex
}

// Shortest returns the fewest frames that training needs: the delays, a past
// and a future window, and as many steps between them as make one batch.
func (c Config) Shortest() int {
	return c.Delays + 2*c.Window + max(c.Window, 10)
}

// copies returns how many moved copies a series of this length gets.
func (c Config) copies(length int) int {
	if !c.Augment || c.Codec != "dense" {
		return 0
	}
	return max(0, min(c.Copies, c.EpochFrames/length-1))
}

// Check refuses parameters that do not fit one another or the data.
func Check(kind task.Kind, shape task.Shape, p task.Params) error {
	c := NewConfig(p)
	blame := func(name, format string, args ...any) error {
		return &task.ParamError{Name: name, Reason: fmt.Sprintf(format, args...)}
	}
	switch {
	case shape.Length < c.Shortest():
		return blame("window", "%d with %d delays needs a training series of at least %d frames, got %d", c.Window, c.Delays, c.Shortest(), shape.Length)
	case c.EpochFrames < c.Shortest():
		return blame("epoch_frames", "must be at least %d for this window and these delays, got %d", c.Shortest(), c.EpochFrames)
	case c.States > c.Features:
		return blame("states", "must be at most features (%d), got %d", c.Features, c.States)
	case c.Batch < c.Window:
		return blame("batch", "must be at least window (%d), got %d", c.Window, c.Batch)
	case c.Codec != "mlp" && !IsPictures(shape):
		return blame("codec", "%s takes pictures; use mlp for this series", c.Codec)
	case c.Codec != "mlp" && c.Delays != 1:
		return blame("delays", "must be 1 with codec %s, got %d", c.Codec, c.Delays)
	case c.Neural && kind == task.KindSpectrum:
		return blame("operators", "neural operators have no eigenvalues; use ridge for a spectrum")
	case c.Neural && c.PsiByOperator:
		return blame("train_psi", "operator differentiates the closed form, so it needs operators: ridge")
	case c.Neural && c.Joint:
		return blame("schedule", "joint differentiates the closed form, so it needs operators: ridge")
	}
	return nil
}

// Cost estimates training from the work of the networks' matrix products.
func Cost(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
	const flopsPerSecond = 1e11
	c := NewConfig(p)
	inputs := float64(c.Delays * realChannels(shape))
	copies := c.copies(shape.Length)
	frames := float64(min(shape.Length*(1+copies), c.EpochFrames))
	weights := 256*inputs + 6e4 + float64(c.Features*c.Window*c.HeadHidden)
	passes := max(frames, float64(c.EpochBatches*c.Batch))*float64(c.Phase2Epochs+c.Phase1Epochs/4) +
		float64(min(shape.Length, c.EpochFrames)*c.WarmEpochs)
	return task.Cost{
		Seconds: 8 * weights * passes / flopsPerSecond,
		Bytes: 5e7 + 16*weights + 8*float64(shape.Length*(1+copies)*realChannels(shape)) +
			frames*(4*inputs+48*float64(c.Features+c.StateFeatures)) + 160*inputs*float64(c.Batch+c.Window),
	}
}
