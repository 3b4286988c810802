package garch_test

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/portcredit/portcredit/garch"
)

// Whiten a simulated series: ARMA for the mean, GARCH for the variance, then test what is left.
func Example() {
	series, err := garch.Model{Omega: 0.05, Alpha: 0.1, Beta: 0.85}.Simulate(2000, 1)
	if err != nil {
		log.Fatal(err)
	}
	for t := 1; t < len(series); t++ {
		series[t] += 0.3 * series[t-1]
	}

	ctx := context.Background()
	mean, err := garch.FitARMA(ctx, series, garch.Order{P: 1}, garch.ARMAOptions{})
	if err != nil {
		log.Fatal(err)
	}
	variance, err := garch.FitGARCH(ctx, mean.Residuals, garch.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, x := range [][]float64{series, mean.Residuals, variance.Standardised} {
		d, err := garch.Diagnose(x, 20)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("p-values: %.2f, and %.2f on absolute values\n", d.LjungBox.PValue, d.LjungBoxAbsolute.PValue)
	}
	// Output:
	// p-values: 0.00, and 0.00 on absolute values
	// p-values: 0.05, and 0.00 on absolute values
	// p-values: 0.06, and 0.90 on absolute values
}

func ExampleFitGARCH() {
	truth := garch.Model{Mean: 0.03, Omega: 0.02, Alpha: 0.03, Beta: 0.9, Gamma: 0.1, DegreesOfFreedom: 7}
	returns, err := truth.Simulate(5000, 1)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := garch.FitGARCH(context.Background(), returns, garch.Options{WithMean: true, GJR: true, StudentT: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("converged:", fit.Converged, "at boundary:", fit.AtBoundary)
	if stdErr := fit.RobustStdErr; stdErr != nil {
		fmt.Printf("gamma %.3f ± %.3f\n", fit.Model.Gamma, stdErr.Gamma)
		fmt.Printf("degrees of freedom %.1f ± %.1f\n", fit.Model.DegreesOfFreedom, stdErr.DegreesOfFreedom)
	}
	// Output:
	// converged: true at boundary: false
	// gamma 0.114 ± 0.014
	// degrees of freedom 6.7 ± 0.6
}

// AICC aims at forecasting and tends to keep spare terms, as here for a simulated AR(2).
func ExampleSelectARMA() {
	series, err := garch.ARMA{AR: []float64{0.5, -0.3}, Variance: 1}.Simulate(800, 2)
	if err != nil {
		log.Fatal(err)
	}
	selection, err := garch.SelectARMA(context.Background(), series, garch.ARMAOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("lowest AICC of %d: %+v\n", len(selection.Table), selection.Best.Order)
	lean := slices.MinFunc(selection.Table, func(a, b garch.Candidate) int { return cmp.Compare(a.BIC, b.BIC) })
	fmt.Printf("lowest BIC: %+v\n", lean.Order)
	// Output:
	// lowest AICC of 50: {P:4 Q:2 WithMean:false}
	// lowest BIC: {P:2 Q:0 WithMean:false}
}

func ExampleModel_Forecast() {
	model := garch.Model{Omega: 0.1, Alpha: 0.1, Beta: 0.8}
	forecast, err := model.Forecast([]float64{0.5, -1, 0.2, -4}, 3)
	if err != nil {
		log.Fatal(err)
	}
	longRun, _ := model.LongRunVariance()
	fmt.Printf("%.2f, falling to %.2f\n", forecast.Variance, longRun)
	// Output:
	// [3.61 3.35 3.11], falling to 1.00
}

func ExampleARMA_Forecast() {
	model := garch.ARMA{Mean: 5 / 0.7, AR: []float64{0.3}, Variance: 1}
	forecast, err := model.Forecast([]float64{7, 10}, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("constant %.4f, mean %.4f, next %.2f\n", model.Constant(), model.Mean, forecast.Mean)
	// Output:
	// constant 5.0000, mean 7.1429, next [8.00 7.40 7.22]
}
