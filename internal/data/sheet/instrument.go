package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// sidebarWidth is the name, value and unit of a setting.
const sidebarWidth = 3

// findSidebars returns the first column of each list of settings that an oscilloscope
// has written beside its samples, as Tektronix's do. Times follow each list.
func findSidebars(sample []line, live bool) (starts []int) {
	first := newRecord(sample[0], ',')
	last := splitCells(nil, sample[len(sample)-1].text, ',')
	for i := 0; i+sidebarWidth+1 < min(len(first.cells), len(last)); i++ {
		c := first.classes[i:]
		isSetting := c[0] == classText && c[1] != classMissing && !c[2].isValue() && c[3] == classNumber && c[4] == classNumber
		// The list ends, or at least goes on with another name, unlike a column of labels.
		ends := strings.Join(last[i:i+sidebarWidth], "") == "" || live && last[i] != first.cells[i] && first.cells[i+2] == "" ||
			strings.EqualFold(first.cells[i], "Record Length")
		if isSetting && ends && (i == 0 || len(starts) > 0) {
			starts = append(starts, i)
		}
	}
	return starts
}

// withoutSidebars empties the settings' cells, so that columns keep their numbers.
func withoutSidebars(l line, starts []int) line {
	if len(starts) == 0 {
		return l
	}
	cells := splitCells(nil, l.text, ',')
	for _, start := range starts {
		clear(cells[min(start, len(cells)):min(start+sidebarWidth, len(cells))])
	}
	l.text = strings.Join(cells, ",")
	return l
}

// cutIncrement reads a header that ends in Start and Increment, with their values in
// the row of units, as Rigol's do. It removes both from the sample, and returns the
// increment or 0.
func cutIncrement(sample []line) float64 {
	if len(sample) < 2 {
		return 0
	}
	names, units := splitCells(nil, sample[0].text, ','), splitCells(nil, sample[1].text, ',')
	at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, "Increment") })
	if at < 2 || at >= len(units) || !strings.EqualFold(names[at-1], "Start") || classify(units[0]).isValue() {
		return 0
	}
	step, err := strconv.ParseFloat(units[at], 64)
	if err != nil || !(step > 0) {
		return 0
	}
	sample[0].text, sample[1].text = strings.Join(names[:at-1], ","), ""
	return step
}

var (
	stepSetting = regexp.MustCompile(`(?i)(?:^|[\s,;"#%])(?:(sampl(?:e|ing)[ _]?(?:rate|frequency))|sampl(?:e|ing)[ _]?(?:interval|period)|x[ _]?inc(?:rement)?|tinc)` +
		`(?:\s*[(\[](\pL+(?:/s)?)[)\]])?[\s:=,;"]+(\d+(?:\.\d*)?(?:e[-+]?\d+)?)(,\d)?[ \t,;"]*(\pL*(?:/s)?)[\s,;"]*$`)
	secondsIn = map[string]float64{"": 1, "s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}
	hertzIn   = map[string]float64{"": 1, "Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "Sa/s": 1, "kSa/s": 1e3, "MSa/s": 1e6, "GSa/s": 1e9, "S/s": 1, "kS/s": 1e3, "MS/s": 1e6, "GS/s": 1e9}
)

// statedStep returns the seconds between samples that a line above the table gives,
// such as "Sample Interval,2e-05" or "Sampling rate: 50 kHz", or 0.
func statedStep(l line) float64 {
	const longest = 400
	if len(l.text) > longest {
		return 0
	}
	parts := stepSetting.FindStringSubmatch(l.text)
	if parts == nil || parts[4] != "" { // a comma in the number could be either sign
		return 0
	}
	value, err := strconv.ParseFloat(parts[3], 64)
	switch unit := cmp.Or(parts[5], parts[2]); {
	case err != nil || value == 0:
		return 0
	case parts[1] == "":
		return value * secondsIn[unit]
	case hertzIn[unit] > 0:
		return 1 / (value * hertzIn[unit])
	}
	return 0
}
