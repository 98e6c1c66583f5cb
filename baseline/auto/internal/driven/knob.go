package driven

var Knobs = map[string]float64{}

func K(name string, v float64) float64 {
	if x, ok := Knobs[name]; ok {
		return x
	}
	return v
}
