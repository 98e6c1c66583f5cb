package quadlink

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// The reference files hold 3 runs of this many frames.
const referenceFrames = 21

func reference(t *testing.T, name string) []float64 {
	file, err := npy.Open(testenv.ReferenceData(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	values, _, err := file.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestMatchesReferenceSimulator(t *testing.T) {
	states, pictures := reference(t, "quadlink_states.npy"), reference(t, "quadlink_frames.npy")
	var chain *Chain
	var stateError, worstPicture, meanPicture float64
	picture := make([]float64, Side*Side)
	frames := len(states) / (2 * Links)
	for frame := range frames {
		want := states[frame*2*Links:]
		if frame%referenceFrames == 0 {
			chain = NewChain([Links]float64{want[0], want[2], want[4], want[6]})
		}
		angle, speed := chain.Joints()
		for i := range Links {
			stateError = max(stateError, math.Abs(angle[i]-want[2*i]), math.Abs(speed[i]-want[2*i+1]))
		}
		Draw(picture, angle)
		pictureError := 0.0
		for i, pixel := range picture {
			pictureError += math.Abs(pixel-pictures[frame*len(picture)+i]/255) / float64(len(picture))
		}
		worstPicture, meanPicture = max(worstPicture, pictureError), meanPicture+pictureError/float64(frames)
		chain.Advance()
	}
	t.Logf("states differ by %.2g; pictures by %.2g on average, the worst by %.2g", stateError, meanPicture, worstPicture)
	if !(stateError <= 1e-8 && worstPicture <= 0.005) {
		t.Error("want at most 1e-8 and 0.005")
	}
}

func TestDirectionOf(t *testing.T) {
	for angle := -40.0; angle < 40; angle += 0.037 {
		sin, cos := math.Sincos(angle)
		if d := directionOf(angle); math.Hypot(d.sin-sin, d.cos-cos) > 1e-14 {
			t.Fatalf("at %g: got %v, want {%g %g}", angle, d, cos, sin)
		}
	}
}

func TestDrawsAChainThatReachesTheEdge(t *testing.T) {
	picture := make([]float64, Side*Side)
	Draw(picture, [Links]float64{0, math.Pi, math.Pi, math.Pi})
	if bottom, top := picture[(Side-1)*Side+Side/2], picture[Side/2]; bottom < 0.5 || top != 0 {
		t.Errorf("bottom %g, top %g", bottom, top)
	}
}

func BenchmarkSequence1500(b *testing.B) {
	for b.Loop() {
		if _, err := Sequence(b.Context(), rand.New(rand.NewPCG(1, 0)), 1500); err != nil {
			b.Fatal(err)
		}
	}
}

// The oracle here averages the share over simulated walks, and predicts pixel by pixel.
func TestFloorIsTheErrorOfAnOracle(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	clean := testenv.Must(Sequence(t.Context(), rng, 200))
	noisy := clean
	noisy.Data = slices.Clone(clean.Data)
	fading := testenv.Must(Corrupt(t.Context(), rng, noisy))
	for horizon, floor := range fading.Floor(noisy, clean, []int{1, 10}) {
		const walks = 2000
		want := 0.0
		for origin := range noisy.Len() - horizon {
			share := 0.0
			for range walks {
				walk := fading.walk[origin]
				for range horizon {
					walk = min(max(walk+0.4*rng.Float64()-0.2, 0), 1)
				}
				share += fading.share(walk) / walks
			}
			if origin+horizon < cleanPrefix {
				share = 1
			}
			for i, pixel := range noisy.Frame(origin + horizon) {
				miss := share*clean.Frame(origin + horizon)[i] + (1-share)/2 - pixel
				want += miss * miss / float64((noisy.Len()-horizon)*noisy.Channels)
			}
		}
		if !(math.Abs(floor/want-1) < 0.005) {
			t.Errorf("H = %d: the floor is %v, and the oracle's error %v", horizon, floor, want)
		}
	}
}
