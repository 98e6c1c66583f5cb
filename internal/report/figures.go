package report

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Figure is a figure of a report.
type Figure struct {
	figure.Figure
	// Name is unique in the report, and safe as a file name.
	Name    string
	Caption string
}

// Figures returns the figures of each section of the Document.
func (r *Report) Figures() ([][]Figure, error) {
	var sections [][]Figure
	for _, p := range r.parts() {
		var figures []Figure
		for _, b := range p.blocks {
			// The roots of errors that are drawn already would show nothing new.
			if b.family != "rmse" || len(r.Metrics) > 0 {
				figures = slices.Concat(figures, r.againstAxis(p, b), p.againstHorizon(b))
			}
		}
		strips, err := p.strips()
		if err != nil {
			return nil, err
		}
		figures = slices.Concat(figures, r.unitCircles(p), strips)
		if p.Counts.Pending > 0 {
			for i := range figures {
				figures[i].Caption += " Partial."
			}
		}
		sections = append(sections, figures)
	}
	return sections, nil
}

// pictured returns as many of the columns as a figure can tell apart, and a
// sentence for the caption if that is not all.
func pictured(columns []int) ([]int, string) {
	if len(columns) <= summary.PicturedColumns {
		return columns, ""
	}
	return columns[:summary.PicturedColumns], fmt.Sprintf(" The first %d of %d methods.", summary.PicturedColumns, len(columns))
}

func (p part) place(point int) string {
	if len(p.Axes) == 0 {
		return p.Name
	}
	return p.Name + " at " + PointName(p.Axes, point)
}

func (r *Report) unitCircles(p part) []Figure {
	columns, cut := pictured(p.ColumnsOf(task.KindSpectrum))
	var figures []Figure
	for _, point := range slices.Compact([]int{0, p.Points() - 1}) {
		var spectra []figure.Spectrum
		for style, c := range columns {
			spectrum := figure.Spectrum{Label: p.Columns[c].Label, Style: style}
			for trial := range summary.PicturedTrials {
				for _, value := range p.Eigenvalues[summary.Position{Point: point, Trial: trial, Column: c}] {
					spectrum.Eigenvalues = append(spectrum.Eigenvalues, complex(value[0], value[1]))
				}
			}
			if len(spectrum.Eigenvalues) > 0 {
				spectra = append(spectra, spectrum)
			}
		}
		if len(spectra) == 0 {
			continue
		}
		var reference []complex128
		label := "reference"
		if len(p.Axes) > 0 {
			label += " at " + PointName(p.Axes, point)
		}
		if i := slices.IndexFunc(r.Systems, func(s system.System) bool { return s.Name == p.System }); i >= 0 && r.Systems[i].Reference != nil {
			reference = r.Systems[i].Reference(p.Point(point))
		}
		figures = append(figures, Figure{
			Figure: figure.Spectra(spectra, label, reference), Name: p.name(fmt.Sprintf("eigenvalues %d", point+1)),
			Caption: fmt.Sprintf("Eigenvalues and the unit circle, %s, from the first %s.%s",
				p.place(point), plain.Count(min(p.Trials, summary.PicturedTrials), "trial"), cut),
		})
	}
	return figures
}

func (p part) strips() ([]Figure, error) {
	columns, cut := pictured(p.ColumnsOf(task.KindForecast))
	var horizons []int
	for _, metric := range p.Reported(columns) {
		if family, horizon := summary.Horizon(metric); family == "mse" {
			horizons = append(horizons, horizon)
		}
	}
	var figures []Figure
	for point := range min(p.Points(), summary.PicturedPoints) {
		var strips []figure.Strip
		for _, c := range columns {
			if frames := p.Frames[summary.Position{Point: point, Column: c}]; frames != nil {
				strips = append(strips, figure.Strip{Label: p.Columns[c].Label, PNG: frames})
			}
		}
		if len(strips) == 0 {
			continue
		}
		drawing, err := figure.Frames(strips, horizons)
		if err != nil {
			return nil, err
		}
		figures = append(figures, Figure{
			Figure: drawing, Name: p.name(fmt.Sprintf("frames %d", point+1)),
			Caption: fmt.Sprintf("True and predicted frames, H steps ahead, %s, trial 0.%s", p.place(point), cut),
		})
	}
	return figures, nil
}
