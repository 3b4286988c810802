package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/panel"
	"github.com/portcredit/portcredit/toploss"
	"github.com/portcredit/portcredit/tranche"
)

// simulateDays prices 127 weekdays on wandering intensities, with a crisis two months in, and adds errors.
func simulateDays(terms func(tranche.QuoteSet) (tranche.Terms, error)) ([]toploss.Day, error) {
	calm := []toploss.Factor{
		{JumpSize: 0.00387, Intensity: 0.9, Volatility: 0.14},
		{JumpSize: 0.0526, Intensity: 0.014, Volatility: 0.25},
		{JumpSize: 0.516, Intensity: 0.0012, Volatility: 0.17},
	}
	tranches := tranche.CDXIGLegacy()
	tranches[5].Attach = 0 // the index takes the place of the super senior
	random := rand.New(rand.NewPCG(2005, 5))
	start, err := curve.NewDate(2005, time.March, 21)
	if err != nil {
		return nil, err
	}
	days, wander := make([]toploss.Day, 127), make([]float64, len(calm))
	for d := range days {
		model := toploss.Model{Factors: slices.Clone(calm)}
		crisis := 0.6 * math.Exp(-math.Pow(float64(d-41)/12, 2))
		for i := range wander {
			wander[i] = 0.97*wander[i] + 0.04*random.NormFloat64()
			model.Factors[i].Intensity *= math.Exp(wander[i] + crisis)
		}
		day := &days[d]
		day.Date = start.AddDays(d + d/5*2)
		if day.Terms, err = terms(day.QuoteSet); err != nil {
			return nil, err
		}
		legs, err := tranche.Price(model, day.Terms, tranches...)
		if err != nil {
			return nil, err
		}
		day.IndexSpread = legs[5].ParSpread()
		for i, t := range tranches[:5] {
			day.Quotes = append(day.Quotes, tranche.Quote{Tranche: t, Running: max(legs[i].ParSpread()+0.5e-4*random.NormFloat64(), 0)})
		}
		day.Quotes[0] = legs[0].Convert(day.Quotes[0], 0.05) // equity trades upfront
	}
	return days, nil
}

// simulateChanges draws a year of spread changes, each the sum of a market's, an industry's and the name's own.
func simulateChanges() (panel.Panel, map[string]string, error) {
	sectors := []string{"Energy", "Finance", "Manufacturing", "Retail", "Telecoms"}
	names, industries := make([]string, 50), map[string]string{}
	for i := range names {
		names[i] = fmt.Sprint("Name ", i+1)
		industries[names[i]] = sectors[i%len(sectors)]
	}
	random := rand.New(rand.NewPCG(2005, 6))
	rows, shocks := make([][]float64, 250), make([]float64, len(sectors))
	for d := range rows {
		market := random.NormFloat64()
		for s := range shocks {
			shocks[s] = random.NormFloat64()
		}
		for i := range names {
			rows[d] = append(rows[d], 1e-4*(0.6*market+0.3*shocks[i%len(sectors)]+random.NormFloat64()))
		}
	}
	changes, err := panel.New(nil, names, rows)
	return changes, industries, err
}
