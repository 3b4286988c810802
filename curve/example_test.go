package curve_test

import (
	"fmt"
	"log"

	"github.com/portcredit/portcredit/curve"
)

func ExampleBootstrap() {
	trade, _ := curve.ParseDate("2025-11-19")
	discount, err := curve.Bootstrap(trade, []curve.RateQuote{
		{Tenor: curve.Months(6), Instrument: curve.Deposit, Rate: 0.037},
		{Tenor: curve.Years(2), Instrument: curve.Swap, Rate: 0.033},
		{Tenor: curve.Years(10), Instrument: curve.Swap, Rate: 0.036},
	}, curve.Options{Interpolation: curve.CubicSpline})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("five years: factor %.4f, zero rate %.4f\n", discount.Factor(5), discount.ZeroRate(5))
	// Output: five years: factor 0.8476, zero rate 0.0331
}

func ExampleNewCDSSchedule() {
	trade, _ := curve.ParseDate("2025-11-19")
	maturity, _ := curve.StandardMaturity(trade, curve.Months(6))
	schedule, err := curve.NewCDSSchedule(trade, maturity)
	if err != nil {
		log.Fatal(err)
	}
	for _, period := range schedule.Periods {
		fmt.Println(period.Start, "to", period.End, "pays", period.Days, "days on", period.Pay)
	}
	// Output:
	// 2025-09-22 to 2025-12-22 pays 91 days on 2025-12-22
	// 2025-12-22 to 2026-03-20 pays 88 days on 2026-03-20
	// 2026-03-20 to 2026-06-20 pays 93 days on 2026-06-22
}

func ExampleNewHazard() {
	// 1% a year for three years, then 2%.
	hazard, err := curve.NewHazard([]float64{3, 5}, []float64{0.01, 0.02})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", hazard.DefaultProbability(5))
	// Output: 0.0676
}
