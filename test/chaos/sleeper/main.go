//go:build chaos

// Command sleeper is an external method that takes time but no CPU, so that
// faults find cells running. Its answer depends on every bit that it is given.
//
// It sleeps for the duration in its first argument, for as long as the file in
// its second exists.
package main

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"log"
	"os"
	"time"
)

func main() {
	delay, err := time.ParseDuration(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	requests, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for requests.More() {
		var request struct {
			ID, Train string
			Seed      uint64
		}
		if err := requests.Decode(&request); err != nil {
			log.Fatal(err)
		}
		train, err := os.ReadFile(request.Train)
		if err != nil {
			log.Fatal(err)
		}
		if _, err := os.Stat(os.Args[2]); err == nil {
			time.Sleep(delay)
		}
		sum := sha256.Sum256(binary.BigEndian.AppendUint64(train, request.Seed))
		eigenvalue := [2]float64{float64(binary.BigEndian.Uint64(sum[:])) / (1 << 64), 0}
		if err := answers.Encode(map[string]any{"id": request.ID, "eigenvalues": [][2]float64{eigenvalue}}); err != nil {
			log.Fatal(err)
		}
	}
}
