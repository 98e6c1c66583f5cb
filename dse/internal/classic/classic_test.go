package classic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

func generate(length int, seed uint64, value func(t float64, noise func() float64) float64) (x []float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for t := range length {
		x = append(x, value(float64(t), random.NormFloat64))
	}
	return x
}

func sine(t, period float64) float64 {
	return math.Sin(2 * math.Pi * t / period)
}

func monthly(t float64, noise func() float64) float64 {
	return 0.1*t + 5*sine(t, 12) + 2*sine(t+1, 4) + 0.3*noise()
}

func TestFindSeasons(t *testing.T) {
	for name, c := range map[string]struct {
		length int
		value  func(t float64, noise func() float64) float64
		want   []float64
	}{
		"three years of months": {36, monthly, []float64{12}},
		"days in weeks": {1200, func(t float64, noise func() float64) float64 {
			return 10*sine(t, 24) - 5*math.Floor(math.Mod(t, 168)/120) + noise()
		}, []float64{24, 168}},
		"unrelated periods": {900, func(t float64, noise func() float64) float64 { return 2*sine(t, 17.3) + sine(t, 61.7) + noise() }, []float64{17.3, 61.7}},
		"slow and strong":   {700, func(t float64, noise func() float64) float64 { return 30*sine(t, 230) + noise() }, []float64{230}},
		"a spike": {600, func(t float64, noise func() float64) float64 {
			return 10*math.Floor(math.Mod(t, 37)/36) + noise()
		}, []float64{37}},
		"no noise": {300, func(t float64, _ func() float64) float64 { return sine(t, 25.13) }, []float64{25.13}},
		"a line":   {100, func(t float64, _ func() float64) float64 { return 3 * t }, nil},
	} {
		got := FindSeasons(generate(c.length, 1, c.value))
		if !slices.EqualFunc(got, c.want, func(s Season, period float64) bool { return math.Abs(s.Period/period-1) < 0.02 }) {
			t.Errorf("%s: found %v, want %v", name, got, c.want)
		}
	}
}

func TestNoiseSeldomHasASeason(t *testing.T) {
	found := 0
	for seed := range uint64(60) {
		level, memory := 0.0, []float64{0, 0.8, 1}[seed%3]
		found += len(FindSeasons(generate(200, seed, func(_ float64, noise func() float64) float64 {
			level = memory*level + noise()
			return level
		})))
	}
	if found > 9 {
		t.Errorf("%d seasons in 60 series", found)
	}
}

func TestTheLikelihoodsGradient(t *testing.T) {
	s := newStructure(generate(150, 2, monthly), Both, []Season{{Period: 12.1}}, 60)
	params, gradient, scratch := slices.Clone(s.start), make([]float64, len(s.start)), make([]float64, len(s.start))
	s.loss(gradient, params)
	for i, p := range s.start {
		const step = 1e-4
		params[i] = p + step
		above := s.loss(scratch, params)
		params[i] = p - step
		if want := (above - s.loss(scratch, params)) / (2 * step); !(math.Abs(gradient[i]-want) < 1e-3*(1+math.Abs(want))) {
			t.Errorf("parameter %d: %v, want %v", i, gradient[i], want)
		}
		params[i] = p
	}
}

// From a cold start and through gaps, the filter gives the conditional mean and
// variance of the Gaussian process.
func TestFilterIsExact(t *testing.T) {
	const length = 50
	autocovariance := make([]float64, length)
	for lag := range autocovariance {
		autocovariance[lag] = 4*math.Cos(float64(lag)/2) + math.Pow(0.7, float64(lag))
	}
	model := &Model{Reflections: levinson(autocovariance, func(*predictor, float64) {}), Variance: autocovariance[0]}
	filter := model.NewFilter()
	var seen []int
	var values []float64
	for now, value := range generate(length, 3, monthly) {
		if now%7 != 2 && (now < 20 || now > 30) {
			filter.Step(value)
			seen, values = append(seen, now), append(values, value)
			continue
		}
		among, with := mat.NewDense(len(seen), len(seen), nil), mat.NewVecDense(len(seen), nil)
		for i, a := range seen {
			with.SetVec(i, autocovariance[now-a])
			for j, b := range seen {
				among.Set(i, j, autocovariance[max(a-b, b-a)])
			}
		}
		var weights mat.VecDense
		testenv.Must(&weights, weights.SolveVec(among, with))
		mean, sd := mat.Dot(&weights, mat.NewVecDense(len(seen), values)), math.Sqrt(autocovariance[0]-mat.Dot(&weights, with))
		if got := filter.Step(math.NaN()); math.Abs(got.Mean-mean) > 1e-8 || math.Abs(got.SD-sd) > 1e-8 {
			t.Fatalf("step %d: %v, want %v ± %v", now, got, mean, sd)
		}
	}
}

func TestAheadIsAsStepIs(t *testing.T) {
	x := generate(120, 4, monthly)
	for _, model := range []*Model{
		testenv.Must(Structural(t.Context(), x, Both, []Season{{12, true}}, 200, false)), Autoregression(x, 30, false), Changes(x, 30, false), Naive(x, 12),
	} {
		filter, ahead := model.NewFilter(), make([]Estimate, 3*mostGuesses)
		for _, value := range x {
			filter.Step(value)
		}
		filter.Ahead(ahead)
		for h, got := range ahead {
			if want := filter.Step(math.NaN()); got.Mean != want.Mean || math.Abs(got.SD/want.SD-1) > 0.2 {
				t.Fatalf("%s, step %d: %v, want %v", model.Kind, h+1, got, want)
			}
		}
	}
}

func TestFillFollowsTheSeason(t *testing.T) {
	whole := generate(120, 5, monthly)
	x := slices.Clone(whole)
	for i := 50; i < 68; i++ {
		x[i] = math.NaN()
	}
	for i, got := range Fill(x, []Season{{12, true}}) {
		if !(math.Abs(got-whole[i]) < 1.5) {
			t.Errorf("value %d is %.2f, want %.2f", i, got, whole[i])
		}
	}
}
