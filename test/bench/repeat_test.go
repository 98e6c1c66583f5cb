package main

import (
	"fmt"
	"testing"
)

func TestSidesAlternateAndRatiosPairTheirRounds(t *testing.T) {
	order := ""
	scripted := func(name string, values ...float64) side {
		return func() (figures, error) {
			value := values[0]
			order, values = order+name, values[1:]
			return figures{"s": value}, nil
		}
	}
	sides, err := (&bench{rounds: 4}).alternate(scripted("a", 8, 2, 30, 4), scripted("b", 2, 2, 3, 2))
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintf("%s %.0f %.1f", order, sides[0]["s"], sides[0]["s"].over(sides[1]["s"]))
	if want := "abababab 6 (2–30) 3.0 (1.0–10.0)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
