package track

// Forecaster predicts at the calibrated horizons. It is a task.Forecaster.
type Forecaster struct {
	stream *stream
	terms  *terms
	// steps is 0 and then the horizons.
	steps []int
}

// NewForecaster returns a forecaster that has seen no frame.
func (m *Model) NewForecaster() *Forecaster {
	f := &Forecaster{stream: m.newStream(), terms: m.newTerms(), steps: []int{0}}
	for _, h := range m.Horizons {
		f.steps = append(f.steps, h.Steps)
	}
	return f
}

// Step takes the next frame and fills a prediction for each horizon.
func (f *Forecaster) Step(frame []float64, predictions [][]float64) error {
	m := f.stream.model
	scaled, err := m.scale(frame)
	if err != nil {
		return err
	}
	if err := f.stream.step(scaled, true); err != nil {
		return err
	}
	decoded := f.stream.decode(f.steps)
	f.terms.setPresent(decoded.Row(0), f.stream.recent)
	for i, prediction := range predictions {
		f.terms.setForecast(decoded.Row(i + 1))
		f.terms.sum(prediction, m.Horizons[i].Weights)
		m.Net.Scaler.Invert(prediction, prediction)
	}
	return nil
}
