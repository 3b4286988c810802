package structural_test

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/structural"
	"github.com/portcredit/portcredit/tranche"
)

// In these examples, must panics on an error.

func Example() {
	market := structural.Process{Volatility: 0.1, JumpRate: 0.125, DownDecay: 2.91, Rate: 0.05}
	dynamics := must(structural.Couple(market, 0.5, 0.2))
	terms := must(tranche.QuarterlyTerms(5, 0.05, tranche.Midpoint))
	pool := must(structural.HomogeneousPool(dynamics, terms, 125, 0.0045, 0.4))

	simulation := must(structural.Simulate(context.Background(), pool, structural.SimulationOptions{Maturity: 5, Paths: 4000}))
	senior := must(tranche.PriceSimulated(simulation, terms, tranche.Tranche{Attach: 0.15, Detach: 0.3}))[0]
	fmt.Printf("15-30%%: %.1f ± %.1f bp\n", 1e4*senior.ParSpread(), 1e4*senior.ParSpreadStdErr())
	index := must(simulation.CheckIndex(terms))
	fmt.Printf("index: %.1f ± %.1f bp against %.1f\n", 1e4*index.Simulated, 1e4*index.StdErr, 1e4*index.Analytic)
	// Output:
	// 15-30%: 34.8 ± 0.7 bp
	// index: 44.7 ± 0.3 bp against 45.0
}

func ExampleProcess_Calls() {
	market := structural.Process{Volatility: 0.1, JumpRate: 0.125, DownDecay: 2.91, Rate: 0.05, Payout: 0.02}
	fmt.Printf("%.3f\n", must(market.Calls(100, 5, 80, 100, 120)))
	// Output:
	// [31.623 19.893 10.927]
}

func ExampleFitMarket() {
	expiry := equityimplied.Expiry{Maturity: 5, Forward: 120}
	for i, volatility := range []float64{0.235, 0.205, 0.18, 0.16} {
		expiry.Points = append(expiry.Points, equityimplied.SmilePoint{
			Strike: 70 + 20*float64(i), Volatility: equityimplied.BidAsk{Bid: volatility, Ask: volatility},
		})
	}
	fit := must(structural.FitMarket(context.Background(), []equityimplied.Expiry{expiry}, 0.05, structural.FitOptions{}))
	fmt.Printf("λ %.3f, ξ %.2f, volatilities %.3f\n", fit.Process.JumpRate, fit.Process.DownDecay, fit.Volatilities[0])
	// Output:
	// λ 0.123, ξ 2.33, volatilities [0.235 0.205 0.179 0.160]
}

func ExampleImpliedBarrier() {
	firm := structural.Process{Volatility: 0.2, JumpRate: 0.125, DownDecay: 5.82, Rate: 0.05}
	terms := must(tranche.QuarterlyTerms(5, 0.05, tranche.PeriodEnd))
	barrier := must(structural.ImpliedBarrier(firm, terms, 0.004587, 0.4))
	curve := must(structural.NewFirstPassage(firm, barrier))
	fmt.Printf("barrier %.3f, five-year survival %.4f\n", barrier, curve.Survival(5))
	// Output:
	// barrier -0.922, five-year survival 0.9607
}

// Jobs that share a seed each run a range of paths, and send back JSON.
func ExampleMerge() {
	var parts []*structural.Simulation
	for job := range 3 {
		options := structural.SimulationOptions{Maturity: 5, Seed: 7, FirstPath: 200 * job, Paths: 200}
		message := must(json.Marshal(must(structural.Simulate(context.Background(), paperPool, options))))

		var part structural.Simulation
		if err := json.Unmarshal(message, &part); err != nil {
			panic(err)
		}
		parts = append(parts, &part)
	}
	fmt.Println(must(structural.Merge(parts...)).Paths(), "paths")
	// Output: 600 paths
}

func ExampleStudy() {
	ctx := context.Background()
	study := must(structural.NewStudy(ctx, structural.Baseline{
		Market: structural.Process{Volatility: 0.1, JumpRate: 0.125, DownDecay: 2.91, Rate: 0.05},
		Beta:   0.5, FirmVolatility: 0.2, Names: 125, Recovery: 0.4, IndexSpread: 0.004587,
		Terms:    must(tranche.QuarterlyTerms(5, 0.05, tranche.PeriodEnd)),
		Tranches: []tranche.Tranche{{Detach: 0.03}},
	}, structural.SimulationOptions{Paths: 2000}))
	equity := must(study.WithSystematicJumpShare(ctx, 0.6)).Points[0]
	fmt.Printf("correlation %.2f, a change of %.2f\n", equity.Correlations[0], equity.Deviation)
	// Output:
	// correlation 0.31, a change of -0.16
}
