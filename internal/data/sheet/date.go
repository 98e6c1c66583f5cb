package sheet

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 86400

var (
	// periodLetter finds the joint in 2024Q1 and 2024M01.
	periodLetter = regexp.MustCompile(`(\d)([QM]\d)`)
	// fixedZone ends a time that daylight saving does not move.
	fixedZone = regexp.MustCompile(`:\d\d[\d.,]*\s*(?:Z|UTC|GMT|[A-Z]*[-+][\d:]+)$`)
)

// The two readings of 01/02/2024.
const (
	dayFirst = iota
	monthFirst
)

// day is a date as seconds since 1970 in each reading. A reading that gives no
// date is NaN.
type day [2]float64

// cutClock separates a date from a time of day. Either may be empty.
func cutClock(cell string) (date, clock string) {
	colon := strings.IndexByte(cell, ':')
	if colon < 0 {
		return cell, ""
	}
	date = strings.TrimRight(cell[:colon], "0123456789")
	return strings.TrimRight(date, "T ,_"), cell[len(date):]
}

// parseClock reads 13:05, 1:05:09.25 PM or 13:05:09+02:00 as seconds after
// midnight, in UTC when it names a zone.
func parseClock(text string) (seconds float64, ok bool) {
	suffix := strings.TrimLeft(text, "0123456789:.,")
	first, rest, _ := strings.Cut(text[:len(text)-len(suffix)], ":")
	second, third, three := strings.Cut(strings.Replace(rest, ",", ".", 1), ":")
	if !three {
		if third = "0"; strings.Contains(second, ".") { // a stopwatch's 05:09.25
			first, second, third = "0", first, second
		}
	}
	hour, errHour := strconv.Atoi(first)
	minute, errMinute := strconv.Atoi(second)
	seconds, errSecond := strconv.ParseFloat(third, 64)
	if errHour != nil || errMinute != nil || errSecond != nil || minute > 59 || seconds >= 61 {
		return 0, false
	}
	suffix = strings.ToUpper(strings.TrimSpace(suffix))
	if zone, morning := strings.CutPrefix(suffix, "AM"); morning {
		hour, suffix = hour%12, zone
	} else if zone, afternoon := strings.CutPrefix(suffix, "PM"); afternoon {
		hour, suffix = hour%12+12, zone
	}
	offset, ok := parseZone(strings.TrimSpace(suffix))
	return seconds + 3600*float64(hour) + float64(60*minute-offset), ok
}

// parseZone returns an offset such as +02:00 in seconds. A zone's name counts
// as no offset, which changes no interval.
func parseZone(zone string) (seconds int, ok bool) {
	zone = strings.TrimLeft(zone, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	if zone == "" {
		return 0, true
	}
	digits := strings.Replace(zone, ":", "", 1)
	offset, err := strconv.Atoi(digits)
	if len(digits) <= 3 {
		offset *= 100
	}
	return offset/100*3600 + offset%100*60, err == nil && len(digits) <= 5 && (zone[0] == '+' || zone[0] == '-')
}

// parseDay reads 2024-01-31, 31/01/2024, 1/31/24, 31 Jan 2024, 2024-01, 2024Q1
// and the like.
func parseDay(text string) (day, bool) {
	if len(text) > 40 {
		return day{}, false
	}
	if strings.ContainsAny(text, "QM") {
		text = periodLetter.ReplaceAllString(text, "$1 $2")
	}
	var numbers []string
	month := ""
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("-/., ", r) }) {
		switch named := MonthNumber(word); {
		case strings.Trim(word, "0123456789") == "":
			numbers = append(numbers, word)
		case named > 0 && month == "":
			month = strconv.Itoa(named)
		default:
			return day{}, false
		}
	}
	if len(numbers) == 0 {
		return day{}, false
	}
	first, last := numbers[0], numbers[len(numbers)-1]
	yearFirst := len(first) == 4
	var date float64
	switch count := len(numbers); {
	case month != "" && count == 1:
		date = midnight(first, month, "1")
	case month != "" && count == 2 && yearFirst:
		date = midnight(first, month, last)
	case month != "" && count == 2:
		date = midnight(last, month, first)
	case month != "" || count == 1 || count > 3:
		return day{}, false
	case count == 2 && yearFirst:
		date = midnight(first, last, "1")
	case count == 2 && len(last) == 4:
		date = midnight(last, first, "1")
	case count == 2:
		return day{}, false
	case yearFirst:
		date = midnight(first, numbers[1], last)
	default:
		both := day{midnight(last, numbers[1], first), midnight(last, first, numbers[1])}
		return both, !math.IsNaN(both[dayFirst]) || !math.IsNaN(both[monthFirst])
	}
	return day{date, date}, !math.IsNaN(date)
}

// MonthNumber returns the month that a word names or a quarter starts with, or 0.
func MonthNumber(word string) int {
	if len(word) == 2 && word[0] == 'Q' && '1' <= word[1] && word[1] <= '4' {
		return 3*int(word[1]-'1') + 1
	}
	if len(word) == 3 && word[0] == 'M' && "M01" <= word && word <= "M12" {
		month, _ := strconv.Atoi(word[1:])
		return month
	}
	for month := time.January; month <= time.December; month++ {
		if name := month.String(); len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return int(month)
		}
	}
	return 0
}

func midnight(year, month, dayOfMonth string) float64 {
	y, _ := strconv.Atoi(year)
	m, _ := strconv.Atoi(month)
	d, _ := strconv.Atoi(dayOfMonth)
	if len(year) == 2 {
		y = 1969 + (y+31)%100 // as POSIX has it
	}
	date := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if len(year) != 2 && len(year) != 4 || int(date.Month()) != m || date.Day() != d {
		return math.NaN()
	}
	return float64(date.Unix())
}

var errNotDate = errors.New("is not a date or time like those above it")

// calendar reads one column of dates or times of day.
type calendar struct {
	// reading is dayFirst or monthFirst once settled is set.
	reading int
	settled bool
	// origin is the first date. Times count from it, which keeps their fractions.
	origin, current day
	currentText     string
	// previous and midnights follow times that have no date from one day to the next.
	previous, midnights float64
}

// parse returns seconds since the origin, or NaN for a missing cell.
func (c *calendar) parse(cell string) (float64, error) {
	if isMissing(cell) {
		return math.NaN(), nil
	}
	date, clock := cutClock(cell)
	seconds, ok := 0.0, true
	if clock != "" {
		seconds, ok = parseClock(clock)
	}
	if !ok || date != c.currentText && !c.setDate(date) {
		return 0, errNotDate
	}
	return c.current[c.reading] - c.origin[c.reading] + seconds, nil
}

// parseTimeOfDay is parse for times of day that have no date beside them.
func (c *calendar) parseTimeOfDay(cell string) (float64, error) {
	seconds, err := c.parse(cell)
	if err != nil || math.IsNaN(seconds) {
		return seconds, err
	}
	if seconds <= c.previous-secondsPerDay/2 {
		c.midnights++
	}
	c.previous = seconds
	return seconds + c.midnights*secondsPerDay, nil
}

// setDate moves to another date. If it is not yet known whether days or months
// come first, it picks the order that gives the smaller step from the last date.
func (c *calendar) setDate(text string) bool {
	next, ok := parseDay(text)
	if !ok {
		return false
	}
	if c.currentText == "" {
		c.origin, c.current = next, next
	}
	move := func(reading int) float64 { return math.Abs(next[reading] - c.current[reading]) }
	if !c.settled && move(dayFirst) != move(monthFirst) {
		c.settled = true
		if move(monthFirst) < move(dayFirst) || math.IsNaN(move(dayFirst)) {
			c.reading = monthFirst
		}
	}
	c.current, c.currentText = next, text
	return !math.IsNaN(next[c.reading])
}

// chooseOrder decides whether days or months come first, by which gives a sample
// of dates the more even steps. setDate sees only two dates, and can be misled.
func (c *calendar) chooseOrder(cells []string) {
	var dates []day
	for _, cell := range cells {
		text, _ := cutClock(cell)
		if date, ok := parseDay(text); ok && (len(dates) == 0 || date != dates[len(dates)-1]) {
			dates = append(dates, date)
		}
	}
	var faults [2]int
	for reading := range faults {
		for i, date := range dates {
			if math.IsNaN(date[reading]) {
				faults[reading] += len(dates)
			} else if i >= 2 {
				ratio := (date[reading] - dates[i-1][reading]) / (dates[i-1][reading] - dates[i-2][reading])
				if math.Abs(ratio-1) > 0.15 {
					faults[reading]++
				}
			}
		}
	}
	c.settled = faults[dayFirst] != faults[monthFirst]
	if faults[monthFirst] < faults[dayFirst] {
		c.reading = monthFirst
	}
}
