package classic

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Season is a cycle of any shape.
type Season struct {
	// Period is in frames, and need not be whole.
	Period float64
	// Exact is false for a period that is only an estimate.
	Exact bool
}

const (
	mostSeasons, mostHarmonics = 4, 200
	// padding is the number of frequencies tried for each that the series resolves.
	padding = 8
)

// whiten fits the autoregression that a season has to improve on. A longer one
// would itself learn the season.
func whiten(x []float64) (reflections []float64, surprise float64) {
	return burg(x, max(3, min(len(x)/50, 20)))
}

// commonPeriods are those of quarterly, daily and monthly data.
var commonPeriods = []float64{4, 7, 12}

// calendarPeriods are the hours, days, weeks and years of other usual time steps.
var calendarPeriods = []float64{5, 24, 48, 52, 365.25 / 7, 60, 96, 144, 168, 288, 336, 365, 365.25, 672, 1008, 1440, 2016, 8766, 10080}

// harmonics lists all those of the season that length frames can measure.
func (s Season) harmonics(length int) (all []int) {
	for h := range min(int(s.Period/2), mostHarmonics, max(1, length/4)) {
		all = append(all, h+1)
	}
	return all
}

// FindSeasons returns the seasons that x shows twice or more, shortest first.
// It takes out the best one and looks again, for as long as that makes the rest
// more predictable than chance would. NaN is a missing value.
func FindSeasons(x []float64) (found []Season) {
	x = recent(trimmed(x), LongestMemory)
	rest := detrended(interpolated(x))
	if meanSquare(rest) <= 1e-24*meanSquare(interpolated(x)) {
		return nil
	}
	// Without any noise, an autoregression leaves a season nothing to gain.
	random, dither := rand.New(rand.NewPCG(0, 0)), 0.01*math.Sqrt(meanSquare(changes(rest, 1)))
	for t := range rest {
		rest[t] += dither * random.NormFloat64()
	}
	fft := fourier.NewFFT(1 << bits.Len(uint(padding*len(rest)-1)))
	for range 2 * mostSeasons {
		best := newSearch(x, rest, fft).best(found)
		if best.gain <= 0 {
			break
		}
		rest = best.rest
		// A week may be found with the days that are in it.
		if day := best.season.Period / float64(best.dominant); len(found) == 0 && best.dominant >= 5 && day >= 4 {
			found = append(found, Season{day, best.season.Exact})
		}
		if len(found) < mostSeasons && !slices.ContainsFunc(found, func(s Season) bool { return s.resembles(best.season, len(rest)) }) {
			// Its first harmonics stand for any seasons of a half or a third of it.
			found = append(slices.DeleteFunc(found, func(s Season) bool {
				return best.season.Period == 2*s.Period || best.season.Period == 3*s.Period
			}), best.season)
		}
	}
	slices.SortFunc(found, func(a, b Season) int { return cmp.Compare(a.Period, b.Period) })
	return found
}

// resembles reports whether two seasons drift apart by less than a cycle in
// length frames.
func (s Season) resembles(other Season, length int) bool {
	return math.Abs(1/s.Period-1/other.Period)*float64(length) < 1
}

// search looks for one more season in what the others have left.
type search struct {
	// series has NaN in the gaps, and rest straight lines.
	series, rest []float64
	// surprise is the variance that a short autoregression leaves of rest. power
	// is the periodogram of those surprises, in which noise averages 1, and raw
	// that of rest itself.
	surprise   float64
	power, raw []float64
	// echo is the lag at which the surprises are most alike.
	echo int
}

func newSearch(series, rest []float64, fft *fourier.FFT) *search {
	s := &search{series: series, rest: rest}
	reflections, surprise := whiten(rest)
	p, white := predictorOf(reflections), make([]float64, len(rest))
	for t := p.order; t < len(rest); t++ {
		white[t] = rest[t] - p.predict(rest[:t])
	}
	s.surprise, s.power, s.raw = surprise, periodogram(white, fft), periodogram(rest, fft)

	spectrum := make([]complex128, len(s.power))
	var sample []float64
	for i, power := range s.power {
		if spectrum[i] = complex(power, 0); i%padding == 0 {
			sample = append(sample, power)
		}
	}
	s.echo = 2 + floats.MaxIdx(fft.Sequence(nil, spectrum)[2:len(rest)/2+1])
	// The median is that of the noise, however strong the seasons are.
	slices.Sort(sample)
	floats.Scale(math.Ln2/max(sample[len(sample)/2], 1e-300), s.power)
	return s
}

func periodogram(x []float64, fft *fourier.FFT) (power []float64) {
	padded := make([]float64, fft.Len())
	copy(padded, x)
	for _, c := range fft.Coefficients(nil, padded) {
		power = append(power, real(c)*real(c)+imag(c)*imag(c))
	}
	return power
}

// longest is the longest period that the series can show.
func (s *search) longest() float64 {
	return float64(len(s.rest)) / 2
}

// peak returns the period at which a periodogram is highest.
func (s *search) peak(power []float64) float64 {
	size := float64(2 * (len(power) - 1))
	from := int(size/s.longest()) + 1
	i := from + floats.MaxIdx(power[from:])
	if i+1 < len(power) && power[i-1] < power[i] {
		return size / (float64(i) + (power[i+1]-power[i-1])/(4*power[i]-2*power[i-1]-2*power[i+1]))
	}
	return size / float64(i)
}

// powerAt interpolates the periodogram with a parabola.
func (s *search) powerAt(frequency float64) float64 {
	at := frequency * float64(2*(len(s.power)-1))
	i := max(1, min(int(at+0.5), len(s.power)-2))
	below, here, above, d := s.power[i-1], s.power[i], s.power[i+1], at-float64(i)
	return here + d*(above-below)/2 + d*d*(above-2*here+below)/2
}

// harmonicCost is the log likelihood that a harmonic has to bring.
func harmonicCost(h int) float64 {
	return 2 + math.Log(float64(h))
}

// strong returns the harmonics that stand out of the noise, and by how much.
func (s *search) strong(season Season) (harmonics []int, excess float64) {
	for _, h := range season.harmonics(len(s.rest)) {
		if over := s.powerAt(float64(h)/season.Period) - harmonicCost(h); over > 0 {
			harmonics, excess = append(harmonics, h), excess+over
		}
	}
	return harmonics, excess
}

// refine returns the period, within reach cycles over the whole series of the
// one given, whose harmonics stand out most.
func (s *search) refine(period, reach float64) float64 {
	const steps = 20
	_, most := s.strong(Season{Period: period})
	for range 2 {
		centre := 1 / period
		for i := -steps; i <= steps; i++ {
			tried := 1 / (centre + reach*float64(i)/steps/float64(len(s.rest)))
			if _, excess := s.strong(Season{Period: tried}); excess > most {
				period, most = tried, excess
			}
		}
		reach /= steps
	}
	return period
}

// trial is the outcome of taking a season out.
type trial struct {
	season Season
	// dominant is the harmonic that has a third or more of its power, or 0.
	dominant int
	// gain is the log likelihood gained, less the costs.
	gain float64
	rest []float64
}

func (s *search) best(found []Season) (best trial) {
	// A season far above the noise can hide from the periodogram of the
	// surprises, because the autoregression follows it.
	slow, sharp := Season{Period: s.peak(s.raw)}, s.peak(s.power)
	try := func(season Season, cost float64) {
		if season.Period < 2 || season.Period > s.longest() {
			return
		}
		harmonics, _ := s.strong(season)
		switch {
		case season.resembles(slow, 2*len(s.rest)):
			harmonics = slices.Compact(slices.Insert(harmonics, 0, 1))
		case len(harmonics) == 0:
			return
		case !s.fundamental(season, harmonics) && !slices.Contains(found, season) && !slices.Contains(commonPeriods, season.Period):
			return
		}
		if t := s.try(season, harmonics); t.gain-cost > best.gain {
			best, best.gain = t, t.gain-cost
		}
	}
	// Among many periods one will fit noise, so the less usual need more evidence.
	const commonCost, calendarCost = 3, 6
	anyCost := 5 + math.Log(float64(len(s.rest)))
	for _, season := range found {
		try(season, commonCost)
	}
	for _, period := range commonPeriods {
		if len(found) > 0 { // a second one is no longer to be expected
			try(Season{period, true}, calendarCost)
		} else {
			try(Season{period, true}, commonCost)
		}
	}
	for _, period := range calendarPeriods {
		try(Season{period, true}, calendarCost)
	}
	periods := []float64{slow.Period, s.refine(float64(s.echo), min(0.5, float64(len(s.rest))/float64(2*s.echo*s.echo)))}
	for h := 1.0; h <= 3; h++ { // the strongest harmonic need not be the first
		periods = append(periods, s.refine(h*sharp, 0.2/h))
	}
	for _, period := range periods {
		try(Season{Period: period}, anyCost)
		// A long period is near a whole number by chance.
		if whole := math.Round(period); whole*whole < float64(len(s.rest)) || whole == float64(s.echo) {
			try(Season{whole, true}, anyCost-2)
		}
	}
	return best
}

// fundamental reports whether the period is the season's own. The harmonics of
// a multiple of it fit too, and a long period has some near any two frequencies.
func (s *search) fundamental(season Season, harmonics []int) bool {
	plain := slices.DeleteFunc(slices.Clone(harmonics), func(h int) bool {
		return s.powerAt(float64(h)/season.Period) < harmonicCost(h)+3
	})
	divisor := 0
	for _, h := range plain {
		divisor = gcd(divisor, h)
	}
	return divisor == 1 && len(plain) >= min(plain[0], 6)
}

func gcd(a, b int) int {
	for b > 0 {
		a, b = b, a%b
	}
	return a
}

func (s *search) try(season Season, harmonics []int) trial {
	t := trial{season: season, rest: slices.Clone(s.rest)}
	amplitudes := subtractCycle(t.rest, season.Period, harmonics)
	if i := floats.MaxIdx(amplitudes); 3*amplitudes[i]*amplitudes[i] >= floats.Dot(amplitudes, amplitudes) {
		t.dominant = harmonics[i]
	}
	// The lines across the gaps lacked the season, and now hold its opposite.
	for i, value := range s.series {
		if math.IsNaN(value) {
			t.rest[i] = value
		}
	}
	t.rest = interpolated(t.rest)
	_, surprise := whiten(t.rest)
	t.gain = float64(len(s.rest)-2*len(harmonics)) / 2 * math.Log(s.surprise/max(surprise, 1e-12*s.surprise))
	for _, h := range harmonics {
		t.gain -= harmonicCost(h)
	}
	return t
}

// subtractCycle takes harmonics of a period, and a straight line, out of x by
// least squares. It returns each harmonic's amplitude.
func subtractCycle(x []float64, period float64, harmonics []int) (amplitudes []float64) {
	cos, sin := make([]float64, len(x)), make([]float64, len(x))
	fitted := make([]complex128, len(harmonics))
	// The terms are nearly orthogonal, so two rounds of one at a time will do.
	for range 2 {
		for i, h := range harmonics {
			turn, z := cmplx.Rect(1, 2*math.Pi*float64(h)/period), 1+0i
			for t := range x {
				cos[t], sin[t], z = real(z), imag(z), z*turn
			}
			fitted[i] += complex(subtractTerm(x, cos), subtractTerm(x, sin))
		}
		subtractLine(x)
	}
	for _, c := range fitted {
		amplitudes = append(amplitudes, cmplx.Abs(c))
	}
	return amplitudes
}

// subtractTerm takes out of x, and returns, the multiple of term that is nearest to it.
func subtractTerm(x, term []float64) float64 {
	size := floats.Dot(term, term)
	if size < 1e-6 { // the sine at half the sampling rate
		return 0
	}
	weight := floats.Dot(x, term) / size
	floats.AddScaled(x, -weight, term)
	return weight
}

func subtractLine(x []float64) {
	floats.AddConst(-stat.Mean(x, nil), x)
	subtractTerm(x, floats.Span(make([]float64, len(x)), -1, 1))
}

func detrended(x []float64) []float64 {
	x = slices.Clone(x)
	subtractLine(x)
	return x
}
