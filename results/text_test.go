package results_test

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

var awkwardLabels = []string{
	`=SUM(A1) a_b 5% & <b>x</b>`,
	`[x] \relax{ $1 #2 ~^ | "q" *y*`,
	"(+1) -- \x1b[31mred\nλ é 漢 😀 \u202e\xff",
}

// awkwardReport has text that means something to a format wherever text goes.
func awkwardReport() *results.Report {
	all := strings.Join(awkwardLabels, " ")
	spectra, frames := spectrumGrid(), forecastGrid("../"+all, nil)
	spectra.Name, spectra.Title, spectra.Caveats = "../"+all, all, []string{all}
	spectra.Columns, frames.Columns = columns(task.KindSpectrum, awkwardLabels...), columns(task.KindForecast, awkwardLabels...)
	spectra.Axes[0].Name, spectra.Axes[0].Labels = "@"+all, awkwardLabels
	spectra.Published[3].Label = awkwardLabels[0]
	sweep := sweepOf(spectra, frames)
	records := invent(sweep)
	fail(&records[0], all, all+"\n"+strings.Repeat("x", 10_000))
	return reportOf(sweep, records, results.Options{Compare: true})
}

func TestUsersTextStaysText(t *testing.T) {
	_, files := saved(t, awkwardReport(), results.Text, results.Markdown, results.CSV, results.HTML)
	for name, content := range files {
		if strings.Contains(name, "..") {
			t.Errorf("the file name %q leaves the directory", name)
		}
		if i := strings.IndexFunc(content, func(r rune) bool { return !unicode.IsPrint(r) && r != '\n' && r != '\t' }); i >= 0 {
			t.Errorf("%s holds %q", name, content[i:i+1])
		}
		if filepath.Ext(name) == ".svg" {
			checkSVG(t, name, content)
		}
	}
	for name, want := range map[string]string{
		"report.txt":  `=SUM(A1) a_b 5% & <b>x</b>`,
		"report.html": `=SUM(A1) a_b 5% &amp; &lt;b&gt;x&lt;/b&gt;`,
		"report.md":   `| \[x\] \\relax{ \$1 \#2 \~^ \| "q" \*y\* |`,
	} {
		if !strings.Contains(files[name], want) {
			t.Errorf("%s lacks %s", name, want)
		}
	}
	if strings.Contains(files["report.html"], "<b>x") {
		t.Error("a label became markup")
	}
	lines, err := csv.NewReader(strings.NewReader(files["report.csv"])).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		for _, field := range line {
			if strings.IndexAny(field, "=+-@") == 0 {
				t.Fatalf("a spreadsheet would evaluate %q", field)
			}
		}
	}
}

func checkSVG(t *testing.T, name, content string) {
	t.Helper()
	decoder := xml.NewDecoder(strings.NewReader(content))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return
		}
		if start, ok := token.(xml.StartElement); err != nil || ok && start.Name.Local == "b" {
			t.Fatalf("%s: %v, %v", name, token, err)
		}
	}
}

func pdflatex(t *testing.T, dir, name string) {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil || strings.Contains(string(output), "Float too large") {
		t.Fatalf("pdflatex: %v\n%s", err, output)
	}
}

func TestLaTeXCompilesAndShowsTheText(t *testing.T) {
	dir, _ := saved(t, awkwardReport(), results.LaTeX)
	pdflatex(t, dir, "report.tex")
	text, err := exec.Command(testenv.Program(t, "pdftotext"), filepath.Join(dir, "report.pdf"), "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"5% & <b>x</b>", `[x] \relax{ $1 #2`, "[U+6F22]"} {
		if !strings.Contains(string(text), want) {
			t.Errorf("the PDF lacks %s", want)
		}
	}
}

func TestTablesCompileInsideAPaper(t *testing.T) {
	long := spectrumGrid()
	for i := range 100 {
		long.Axes[0].Values = append(long.Axes[0].Values, float64(1+i))
	}
	sweep := sweepOf(long, forecastGrid("frames", nil))
	dir, files := saved(t, reportOf(sweep, invent(sweep), results.Options{}), results.LaTeX)
	paper := `\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}`
	for name := range files {
		if filepath.Dir(name) == "tables" {
			paper += "\\input{" + name + "}\n"
		}
	}
	if !strings.Contains(files["tables/spectra--eig-error.tex"], "longtable") {
		t.Error("a table of 104 rows is not broken across pages")
	}
	if err := os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(paper+`\end{document}`), 0o666); err != nil {
		t.Fatal(err)
	}
	pdflatex(t, dir, "paper.tex")
}
