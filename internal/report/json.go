package report

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// jsonVersion changes when a field is removed or changes its meaning.
const jsonVersion = 1

// number is null when it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	return []byte(cmp.Or(n.String(), "null")), nil
}

func (n number) String() string {
	return csvNumber(float64(n))
}

type jsonPlace struct {
	Table  string      `json:"table"`
	Row    string      `json:"row"`
	Point  task.Params `json:"point"`
	Metric string      `json:"metric"`
}

type jsonRow struct {
	jsonPlace
	Label     string         `json:"label"`
	Method    string         `json:"method"`
	Mean      number         `json:"mean"`
	SD        number         `json:"sd"`
	N         int            `json:"n"`
	Failed    int            `json:"failed"`
	Pending   int            `json:"pending"`
	Low       number         `json:"ci_low"`
	High      number         `json:"ci_high"`
	P         number         `json:"p_holm"`
	Bold      bool           `json:"bold"`
	Published *jsonPublished `json:"published,omitempty"`
	details
}

type jsonPublished struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd,omitempty"`
}

type jsonTest struct {
	jsonPlace
	A          string `json:"a"`
	B          string `json:"b"`
	N          int    `json:"n"`
	Difference number `json:"difference"`
	P          number `json:"p"`
	Holm       number `json:"p_holm"`
}

type jsonTable struct {
	Name      string         `json:"name"`
	Title     string         `json:"title"`
	System    string         `json:"system"`
	Seed      uint64         `json:"seed"`
	Trials    int            `json:"trials"`
	Fixed     task.Params    `json:"fixed"`
	Axes      []task.Axis    `json:"axes"`
	Partial   bool           `json:"partial"`
	Cells     summary.Counts `json:"cells"`
	Resamples int            `json:"resamples"`
	Columns   []jsonColumn   `json:"columns"`
	Failures  []jsonFailure  `json:"failures"`
	Warnings  []string       `json:"warnings"`
	Caveats   []string       `json:"caveats,omitempty"`
}

type jsonColumn struct {
	Label          string         `json:"label"`
	Task           task.Kind      `json:"task"`
	Method         string         `json:"method"`
	Version        string         `json:"version"`
	Params         task.Params    `json:"params"`
	Cells          summary.Counts `json:"cells"`
	Seconds        number         `json:"seconds"`
	SecondsPerCell number         `json:"seconds_per_cell"`
	ScriptHashes   map[string]int `json:"script_hashes,omitempty"`
	SystemHashes   map[string]int `json:"system_hashes,omitempty"`
	Platforms      map[string]int `json:"platforms,omitempty"`
	Stale          int            `json:"stale"`
	Tuning         *jsonTuning    `json:"tuning,omitempty"`
}

type jsonFailure struct {
	Label string  `json:"label"`
	Error string  `json:"error"`
	Count int     `json:"count"`
	First task.ID `json:"first"`
}

type jsonRanking struct {
	Task     task.Kind      `json:"task"`
	Floor    float64        `json:"floor"`
	Tables   []jsonContest  `json:"tables"`
	Methods  []jsonStanding `json:"methods"`
	Warnings []string       `json:"warnings"`
}

type jsonContest struct {
	Name   string `json:"name"`
	Metric string `json:"metric"`
}

type jsonStanding struct {
	Label    string   `json:"label"`
	Method   string   `json:"method"`
	Ratio    number   `json:"ratio"`
	Low      number   `json:"ratio_low"`
	High     number   `json:"ratio_high"`
	ToLeader number   `json:"to_leader"`
	Ratios   []number `json:"ratios"`
	Tables   int      `json:"tables"`
	Wins     int      `json:"wins"`
	Failed   int      `json:"failed"`
	Seconds  number   `json:"seconds_per_cell"`
}

// WriteJSON writes one object. Its lists are streamed, an item a line, because
// they grow with the grid.
func (r *Report) WriteJSON(w io.Writer) error {
	grids := r.gridReports()
	out := &jsonWriter{Writer: bufio.NewWriter(w)}
	partial := slices.ContainsFunc(grids, func(p gridReport) bool { return p.Counts.Pending > 0 })
	fmt.Fprintf(out, "{\n  \"version\": %d,\n  \"sweep\": %s,\n  \"partial\": %t,\n  \"confidence\": %g,\n  \"alpha\": %g",
		jsonVersion, out.encode(r.Summary.Name), partial, summary.Confidence, summary.Alpha)
	fmt.Fprintf(out, ",\n  \"medians\": %t,\n  \"rankings\": %s", r.medians(), out.encode(jsonRankings(r.rankings(grids))))
	out.list("tables", grids, func(p gridReport, emit func(any)) { emit(r.jsonTable(p)) })
	out.list("rows", grids, r.jsonRows)
	out.list("tests", grids, r.jsonTests)
	fmt.Fprint(out, "\n}\n")
	return cmp.Or(out.err, out.Flush())
}

type jsonWriter struct {
	*bufio.Writer
	err error
}

func (w *jsonWriter) encode(value any) []byte {
	encoded, err := json.Marshal(value)
	w.err = cmp.Or(w.err, err)
	return encoded
}

func (w *jsonWriter) list(name string, grids []gridReport, items func(p gridReport, emit func(any))) {
	fmt.Fprintf(w, ",\n  %q: [", name)
	separator := ""
	for _, p := range grids {
		items(p, func(item any) {
			fmt.Fprintf(w, "%s\n    %s", separator, w.encode(item))
			separator = ","
		})
	}
	fmt.Fprint(w, "\n  ]")
}

func (r *Report) jsonTable(p gridReport) jsonTable {
	t := jsonTable{
		Name: p.Name, Title: p.title(), System: p.System, Seed: p.Seed, Trials: p.Trials, Fixed: p.Fixed,
		Axes: append([]task.Axis{}, p.Axes...), Partial: p.Counts.Pending > 0, Cells: p.Counts, Resamples: p.Resamples(),
		Failures: []jsonFailure{}, Warnings: append([]string{}, p.warnings...),
	}
	if r.Compare {
		t.Caveats = p.Caveats
	}
	for c, column := range p.Columns {
		cells, seconds := p.Time(c)
		perCell, origins := math.NaN(), p.Origins(c)
		if cells > 0 {
			perCell = seconds / float64(cells)
		}
		t.Columns = append(t.Columns, jsonColumn{
			Label: column.Label, Task: column.Task, Method: column.Method, Version: column.At(0).Version, Params: jsonParams(&column),
			Cells: p.Count(c, 0, p.Points()), Seconds: number(seconds), SecondsPerCell: number(perCell),
			ScriptHashes: origins.Scripts, SystemHashes: origins.Systems, Platforms: origins.Platforms, Stale: origins.Stale, Tuning: p.jsonTuning(c),
		})
	}
	for _, f := range p.Failures() {
		t.Failures = append(t.Failures, jsonFailure{Label: p.Columns[f.Column].Label, Error: f.Error, Count: f.Count, First: f.ID})
	}
	return t
}

func jsonRankings(rankings []ranking) []jsonRanking {
	list := []jsonRanking{}
	for _, k := range rankings {
		item := jsonRanking{Task: k.task, Floor: summary.Floor, Warnings: append([]string{}, slices.Concat(k.cautions, k.warnings)...)}
		for _, c := range k.contests {
			item.Tables = append(item.Tables, jsonContest{c.Grid.Name, c.Metric})
		}
		for _, s := range k.standings {
			standing := jsonStanding{
				Label: s.Label, Method: s.Method, Ratio: number(s.Ratio), Low: number(s.Low), High: number(s.High), ToLeader: number(s.ToLeader),
				Tables: s.Contests, Wins: s.Wins, Failed: s.Failed, Seconds: number(s.Seconds),
			}
			for _, ratio := range s.Ratios {
				standing.Ratios = append(standing.Ratios, number(ratio))
			}
			item.Methods = append(item.Methods, standing)
		}
		list = append(list, item)
	}
	return list
}

func (p gridReport) jsonPlace(metric string, point int) jsonPlace {
	place := jsonPlace{Table: p.Name, Row: rowKind(point), Metric: metric}
	if point != summary.Average {
		place.Point = task.Params{}
		for a, i := range coordinates(p.Axes, point) {
			place.Point[p.Axes[a].Name] = shown(p.Axes[a], i)
		}
	}
	return place
}

func (r *Report) jsonRows(p gridReport, emit func(any)) {
	published := p.published()
	for _, s := range r.flatSeries(p) {
		for row := range p.Rows(s.metric, s.columns, true) {
			place := p.jsonPlace(s.metric, row.Point)
			for _, e := range row.Estimates {
				column := p.Columns[e.Column]
				item := jsonRow{
					jsonPlace: place, Label: column.Label, Method: column.Method, Mean: number(e.Mean), SD: number(e.SD),
					N: e.N, Failed: e.Failed, Pending: e.Pending, Low: number(e.Low), High: number(e.High), P: number(e.P), Bold: e.Bold,
					details: p.details(s.metric, row, e),
				}
				if value, ok := published[estimateKey{s.metric, row.Point, e.Column}]; ok && r.Compare {
					item.Published = &jsonPublished{Mean: value.Mean, SD: value.SD}
				}
				emit(item)
			}
		}
	}
}

func (r *Report) jsonTests(p gridReport, emit func(any)) {
	for _, s := range r.flatSeries(p) {
		for row := range p.Rows(s.metric, s.columns, false) {
			place := p.jsonPlace(s.metric, row.Point)
			for _, test := range row.Tests {
				emit(jsonTest{
					jsonPlace: place, A: p.Columns[s.columns[test.A]].Label, B: p.Columns[s.columns[test.B]].Label,
					N: test.N, Difference: number(test.Difference), P: number(test.P), Holm: number(test.Holm),
				})
			}
		}
	}
}
