package toploss_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/portcredit/portcredit/toploss"
	"github.com/portcredit/portcredit/tranche"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// The paper's estimates for CDX 4, at that series' mean intensities.
var cdx4 = toploss.Model{Factors: []toploss.Factor{
	{JumpSize: 0.00387, Intensity: 1.023, Volatility: 0.14003},
	{JumpSize: 0.05260, Intensity: 0.016, Volatility: 0.25083},
	{JumpSize: 0.51615, Intensity: 0.0014, Volatility: 0.16539},
}}

// quoted returns a day on which the market agrees with a model.
func quoted(model toploss.Model) toploss.Day {
	day := toploss.Day{Terms: must(tranche.QuarterlyTerms(5, 0.04, tranche.PeriodEnd))}
	day.IndexSpread = must(tranche.Price(model, day.Terms, tranche.Tranche{Detach: 1}))[0].ParSpread()
	tranches := tranche.CDXIGLegacy()[:5]
	for i, legs := range must(tranche.Price(model, day.Terms, tranches...)) {
		day.Quotes = append(day.Quotes, tranche.Quote{Tranche: tranches[i], Running: legs.ParSpread()})
	}
	return day
}

func ExampleModel() {
	terms := must(tranche.QuarterlyTerms(5, 0.04, tranche.PeriodEnd))
	legs := must(tranche.Price(cdx4, terms, tranche.Tranche{Attach: 0.03, Detach: 0.07}))
	fmt.Printf("3-7%%: %.0f bp\n", 1e4*legs[0].ParSpread())
	fmt.Printf("years between jumps: %.0f\n", must(cdx4.WaitingTimes()))
	fmt.Printf("shares of the index: %.2f\n", must(cdx4.SpreadShares()))
	// Output:
	// 3-7%: 166 bp
	// years between jumps: [1 62 714]
	// shares of the index: [0.74 0.15 0.11]
}

func ExampleModel_DefaultCorrelation() {
	const spread, lossGivenDefault = 0.0055, 0.5
	probabilities := slices.Repeat([]float64{1 - math.Exp(-5*spread/lossGivenDefault)}, 125)
	fmt.Printf("%.3f\n", must(cdx4.DefaultCorrelation(5, probabilities, lossGivenDefault/125)))
	// Output:
	// 0.112
}

func ExampleModel_Simulate() {
	paths := must(cdx4.Simulate(context.Background(), 5, toploss.SimulationOptions{Seed: 1}))
	wipedOut := 0
	for _, path := range paths {
		if path.Loss(5) >= 0.03 {
			wipedOut++
		}
	}
	exact := must(must(cdx4.LossDistribution(5)).Exceedance(0.03))
	fmt.Printf("equity is lost on %.2f of the paths; the probability is %.4f\n", float64(wipedOut)/float64(len(paths)), exact)
	// Output:
	// equity is lost on 0.22 of the paths; the probability is 0.2177
}

func ExampleFitDay() {
	day := quoted(cdx4)
	day.IndexSpread += 0.0005 // the index widens, and the tranches stay
	fit := must(toploss.FitDay(cdx4, day))
	for _, f := range fit.Model.Factors {
		fmt.Printf("intensity %.4f\n", f.Intensity)
	}
	fmt.Printf("RMSE %.1f bp\n", 1e4*fit.RMSE)
	// Output:
	// intensity 1.0245
	// intensity 0.0141
	// intensity 0.0029
	// RMSE 9.2 bp
}

func ExampleFitPanel() {
	var days []toploss.Day
	for _, intensities := range [][2]float64{{0.8, 0.02}, {1, 0.015}, {1.4, 0.03}} {
		days = append(days, quoted(toploss.Model{Factors: []toploss.Factor{
			{JumpSize: 0.004, Volatility: 0.2, Intensity: intensities[0]},
			{JumpSize: 0.06, Volatility: 0.25, Intensity: intensities[1]},
		}}))
	}
	fit := must(toploss.FitPanel(context.Background(), days, toploss.FitOptions{Factors: 2}))
	for _, e := range fit.Parameters {
		fmt.Printf("factor %d: %s %.4f\n", e.Factor, e.Parameter, e.Value)
	}
	// Output:
	// factor 0: jump_size 0.0040
	// factor 0: volatility 0.2000
	// factor 1: jump_size 0.0600
	// factor 1: volatility 0.2500
}

// One day has too few quotes for every parameter, so the volatilities are held.
func ExampleFitPanel_oneDay() {
	options := toploss.FitOptions{Fixed: []toploss.Setting{
		{Factor: 0, Parameter: toploss.Volatility, Value: 0.15},
		{Factor: 1, Parameter: toploss.Volatility, Value: 0.25},
		{Factor: 2, Parameter: toploss.Volatility, Value: 0.15},
	}}
	fit := must(toploss.FitPanel(context.Background(), []toploss.Day{quoted(cdx4)}, options))
	fmt.Printf("RMSE %.2f bp, %d degrees of freedom\n", 1e4*fit.RMSE, fit.DegreesOfFreedom)
	// Output:
	// RMSE 0.00 bp, 0 degrees of freedom
}
