package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

// Report is a summary and the choices of how to show it. The choices are those
// of results.Options.
type Report struct {
	Summary *summary.Sweep
	Metrics []string
	Compare bool
}

// Medium says what a document is for.
type Medium int

// The media, each of which shows more than the one before.
const (
	// Terminal has no bold type.
	Terminal Medium = iota
	Print
	// Page can fold away the tables of intervals and tests.
	Page
)

// gridReport is the report on one grid.
type gridReport struct {
	*summary.Grid
	// slug is unique in the report, and safe in a file name.
	slug   string
	blocks []block
}

// gridReports leaves out a grid that has none of the metrics asked for.
func (r *Report) gridReports() []gridReport {
	var grids []gridReport
	taken := map[string]bool{}
	for _, grid := range r.Summary.Grids {
		base := slug(grid.Name)
		name := base
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s-%d", base, n)
		}
		taken[name] = true
		if blocks := r.blocks(grid); len(blocks) > 0 {
			grids = append(grids, gridReport{Grid: grid, slug: name, blocks: blocks})
		}
	}
	return grids
}

func slug(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	joined := strings.Join(words, "-")
	return cmp.Or(joined[:min(len(joined), 60)], "sweep")
}

// name names one of the grid's tables or figures. Slugs hold no double hyphen,
// so grids cannot take one another's names.
func (p gridReport) name(subject string) string {
	return p.slug + "--" + slug(subject)
}

func (p gridReport) title() string {
	return cmp.Or(p.Title, p.Name)
}

// Document lays out the tables, with a section for each grid that has the
// report's metrics. The pictures are by section, and may be nil.
func (r *Report) Document(medium Medium, pictures [][]table.Picture) *table.Document {
	doc := &table.Document{Title: r.Summary.Name}
	best := "lowest"
	for i, p := range r.gridReports() {
		section := table.Section{Title: p.title(), Alerts: slices.Concat(p.partial(), p.warnings()), Listings: p.failureListings()}
		for _, b := range p.blocks {
			section.Tables = append(section.Tables, p.table(b))
			if b.family.Direction == task.HigherIsBetter {
				best = "best"
			}
		}
		if r.Compare {
			if comparison, ok := p.comparison(); ok {
				section.Tables = append(section.Tables, comparison)
			} else {
				section.Alerts = append(section.Alerts, "The spec has no published values for these methods and points.")
			}
		}
		if p.Counts.Done > 0 {
			section.Tables = append(section.Tables, p.timeTable())
		}
		if medium == Page {
			for _, b := range p.blocks {
				section.Tables = append(section.Tables, p.intervalTable(b))
			}
		}
		if pictures != nil {
			section.Pictures = pictures[i]
		}
		doc.Sections = append(doc.Sections, section)
	}
	if hasBold(doc) {
		doc.Notes = []string{r.legend(medium, best)}
	}
	return doc
}

func hasBold(doc *table.Document) bool {
	for _, section := range doc.Sections {
		for _, t := range section.Tables {
			for _, row := range slices.Concat(t.Groups...) {
				if slices.ContainsFunc(row, func(cell table.Cell) bool { return cell.Bold }) {
					return true
				}
			}
		}
	}
	return false
}

// legend explains the bold type. best is the word for the means that win.
func (r *Report) legend(medium Medium, best string) string {
	const fewTrials = 5
	mark := "Bold"
	if medium == Terminal {
		mark = "*"
	}
	legend := fmt.Sprintf("%s marks the %s means, up to the first that is shown to be worse "+
		"(t-tests paired by trial, Holm's correction, α = %g).", mark, best, summary.Alpha)
	if slices.ContainsFunc(r.Summary.Grids, func(g *summary.Grid) bool { return g.Trials < fewTrials }) {
		legend += fmt.Sprintf(" With fewer than %d trials, even a large difference may not be told apart.", fewTrials)
	}
	return legend
}
