package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
)

// Report is a summary and the choices of how to show it. The choices are those
// of results.Options.
type Report struct {
	Summary *summary.Sweep
	Metrics []string
	Compare bool
	Redo    func(label string) string
	// Rank opens a report of several grids with a section that ranks their methods.
	Rank bool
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
	// own lists the self-reported metrics.
	own      []series
	warnings []string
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
		p := gridReport{Grid: grid, slug: name, blocks: r.blocks(grid), own: r.selfReported(grid)}
		if len(p.blocks)+len(p.own) > 0 {
			p.warnings = r.warnings(p)
			grids = append(grids, p)
		}
	}
	return grids
}

// medians reports whether the tables show medians.
func (r *Report) medians() bool {
	return slices.ContainsFunc(r.Summary.Grids, func(g *summary.Grid) bool { return g.Medians })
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

// Document lays out the tables: the ranking, if there is one, and then a section
// for each grid that has the report's metrics. The pictures are by section, and
// may be nil.
func (r *Report) Document(medium Medium, pictures [][]table.Picture) *table.Document {
	doc := &table.Document{Title: r.Summary.Name}
	grids := r.gridReports()
	if rankings := r.rankings(grids); rankings != nil {
		doc.Sections = append(doc.Sections, rankingSection(rankings))
	}
	var blocks []block
	var tables []table.Table
	for _, p := range grids {
		section := r.section(p, medium)
		doc.Sections, blocks, tables = append(doc.Sections, section), append(blocks, p.blocks...), append(tables, section.Tables...)
	}
	for i := range pictures {
		doc.Sections[i].Pictures = pictures[i]
	}
	doc.Notes = r.legend(medium, bestWord(blocks...), tables...)
	return doc
}

func (r *Report) section(p gridReport, medium Medium) table.Section {
	section := table.Section{Title: p.title(), Alerts: slices.Clone(p.warnings), Listings: p.failureListings()}
	for _, b := range p.blocks {
		section.Tables = append(section.Tables, p.tables(b, !r.derived(b))...)
	}
	if len(p.own) > 0 {
		section.Tables = append(section.Tables, p.selfReportedTable())
	}
	if r.Compare {
		if comparison, ok := p.comparison(); ok {
			section.Tables = append(section.Tables, comparison)
		} else {
			section.Alerts = append(section.Alerts, "The spec has no published values for these methods and points.")
		}
	}
	section.Tables = append(section.Tables, p.tuningTables()...)
	if p.Counts.Done > 0 {
		section.Tables = append(section.Tables, p.timeTable())
	}
	if medium == Page {
		for _, b := range p.blocks {
			section.Tables = append(section.Tables, p.intervalTable(b))
		}
	}
	for i, t := range section.Tables {
		section.Tables[i].Context = slices.Concat(p.warnings, r.legend(medium, bestWord(p.blocks...), t))
		for _, sentence := range p.budgetSentences() {
			if !slices.Contains(t.Notes, sentence) {
				section.Tables[i].Context = append(section.Tables[i].Context, sentence)
			}
		}
	}
	return section
}
