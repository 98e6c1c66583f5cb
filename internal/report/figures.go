package report

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/summary"
)

// Figure is a figure of a report.
type Figure struct {
	figure.Figure
	// Name is unique in the report, and safe as a file name.
	Name    string
	Caption string
}

// drawers draws the figures that a kind of task may choose.
var drawers = map[kind.Figure]func(gridReport, *kind.Kind) ([]Figure, error){
	kind.EigenvalueFigure: gridReport.eigenvalueFigures,
	kind.FrameFigure:      gridReport.frameFigures,
}

// Figures returns the figures of each section of the Document.
func (r *Report) Figures() ([][]Figure, error) {
	var sections [][]Figure
	for _, p := range r.gridReports() {
		var figures []Figure
		for _, b := range p.blocks {
			// The roots of errors that are drawn already would show nothing new.
			if extraRoot := b.family.Companion && b.family.RootOf != ""; !extraRoot || len(r.Metrics) > 0 {
				figures = slices.Concat(figures, r.againstAxis(p, b), p.againstHorizon(b))
			}
		}
		for _, k := range kind.All() {
			for _, which := range k.Layout.Figures {
				drawn, err := drawers[which](p, k)
				if err != nil {
					return nil, err
				}
				figures = append(figures, drawn...)
			}
		}
		if p.Counts.Pending > 0 {
			for i := range figures {
				figures[i].Caption += " Partial."
			}
		}
		sections = append(sections, figures)
	}
	return sections, nil
}

// plottedColumns returns as many of the columns as a figure can tell apart, and a
// sentence for the caption if that is not all.
func plottedColumns(columns []int) ([]int, string) {
	if len(columns) <= summary.PlottedColumns {
		return columns, ""
	}
	return columns[:summary.PlottedColumns], fmt.Sprintf(" The first %d of %d methods.", summary.PlottedColumns, len(columns))
}

func (p gridReport) place(point int) string {
	if len(p.Axes) == 0 {
		return p.Name
	}
	return p.Name + " at " + PointName(p.Axes, point)
}

func (p gridReport) eigenvalueFigures(k *kind.Kind) ([]Figure, error) {
	columns, omitted := plottedColumns(p.ColumnsOf(k.Name))
	var figures []Figure
	for _, point := range slices.Compact([]int{0, p.Points() - 1}) {
		var spectra []figure.Spectrum
		for style, c := range columns {
			spectrum := figure.Spectrum{Label: p.Columns[c].Label, Style: style}
			for trial := range summary.PlottedTrials {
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
		label := "reference"
		if len(p.Axes) > 0 {
			label += " at " + PointName(p.Axes, point)
		}
		figures = append(figures, Figure{
			Figure: figure.Spectra(spectra, label, p.Reference(point)), Name: p.name(fmt.Sprintf("eigenvalues %d", point+1)),
			Caption: fmt.Sprintf("Eigenvalues and the unit circle, %s, from the first %s.%s",
				p.place(point), plain.Count(min(p.Trials, summary.PlottedTrials), "trial"), omitted),
		})
	}
	return figures, nil
}

func (p gridReport) frameFigures(k *kind.Kind) ([]Figure, error) {
	columns, omitted := plottedColumns(p.ColumnsOf(k.Name))
	var horizons []int
	for _, metric := range p.Reported(columns) {
		if family, horizon := p.Metric(metric); family == k.Metrics[0] {
			horizons = append(horizons, horizon)
		}
	}
	var figures []Figure
	for point := range min(p.Points(), summary.PlottedPoints) {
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
			Caption: fmt.Sprintf("True and predicted frames, H steps ahead, %s, trial 0.%s", p.place(point), omitted),
		})
	}
	return figures, nil
}
