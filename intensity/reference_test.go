package intensity_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/reftest"
)

type monthlyCase struct {
	Name, Kind                             string
	Spread, Recovery, Rate, Maturity, Want float64
	AbsTol                                 float64 `json:"abs_tol"`
}

type standardCase struct {
	Name, Kind                 string
	Trade                      curve.Date `json:"trade_date"`
	TenorMonths                *int       `json:"tenor_months"`
	Maturity                   curve.Date
	Notional, Coupon, Recovery float64
	QuotedSpread               float64 `json:"quoted_spread"`
	Nodes                      []struct {
		Date curve.Date
		DF   float64
	} `json:"discount_curve"`
	Want struct {
		StepIn      curve.Date `json:"step_in_date"`
		CashSettle  curve.Date `json:"cash_settle_date"`
		Start       curve.Date `json:"schedule_start"`
		LastPayment curve.Date `json:"last_payment_date"`
		FlatHazard  float64    `json:"flat_hazard"`
		Upfront     float64    `json:"clean_upfront"`
		Accrued     float64    `json:"accrued"`
		Cash        float64    `json:"cash_settlement"`
		Protection  float64    `json:"protection_leg_pv"`
		Premium     float64    `json:"premium_leg_pv_dirty"`
	}
	AbsTol float64 `json:"abs_tol"`
}

func TestReference(t *testing.T) {
	for _, c := range reftest.Cases[monthlyCase](t, "intensity.json") {
		t.Run(c.Name, func(t *testing.T) {
			require.Equal(t, "monthly_grid_intensity", c.Kind, "unknown kind")
			got, err := intensity.ConstantIntensity(c.Spread, c.Recovery, c.Rate)
			require.NoError(t, err)
			assert.InDelta(t, c.Want, got, c.AbsTol)
		})
	}
	for _, c := range reftest.Cases[standardCase](t, "isda.json") {
		t.Run(c.Name, func(t *testing.T) {
			require.Equal(t, "standard_cds", c.Kind, "unknown kind")
			c.check(t, c.discount())
		})
	}
}

func (c standardCase) discount() curve.Discount {
	var times, factors []float64
	for _, node := range c.Nodes {
		times, factors = append(times, node.Date.YearsSince(c.Trade)), append(factors, node.DF)
	}
	return must(curve.NewDiscount(times, factors))
}

func (c standardCase) check(t *testing.T, discount curve.Discount) {
	if c.TenorMonths != nil {
		require.Equal(t, c.Maturity, must(curve.StandardMaturity(c.Trade, curve.Months(*c.TenorMonths))))
	}
	dates := must(curve.NewCDSSchedule(c.Trade, c.Maturity))
	assert.Equal(t, c.Want.StepIn, dates.StepIn)
	assert.Equal(t, c.Want.CashSettle, dates.CashSettle)
	assert.Equal(t, c.Want.Start, dates.Periods[0].Start)
	assert.Equal(t, c.Want.LastPayment, dates.Periods[len(dates.Periods)-1].Pay)

	cds := intensity.CDS{Trade: c.Trade, Maturity: c.Maturity, Coupon: c.Coupon, Recovery: c.Recovery, Notional: c.Notional}
	hazard, err := cds.FlatHazard(discount, c.QuotedSpread)
	require.NoError(t, err)
	assert.InDelta(t, c.Want.FlatHazard, hazard.Rate(0), 1e-8)
	got, err := cds.Price(discount, hazard)
	require.NoError(t, err)
	assert.InDelta(t, c.Want.Upfront, got.Upfront, c.AbsTol, "upfront")
	assert.InDelta(t, c.Want.Accrued, got.Accrued, c.AbsTol, "accrued")
	assert.InDelta(t, c.Want.Cash, got.Cash, c.AbsTol, "cash")
	assert.InDelta(t, c.Want.Protection, got.Protection, c.AbsTol, "protection")
	assert.InDelta(t, c.Want.Premium, got.Premium, c.AbsTol, "premium")

	upfront := must(cds.Upfront(discount, c.QuotedSpread))
	assert.InDelta(t, c.Want.Upfront, upfront*c.Notional, c.AbsTol, "converted upfront")
	assert.InDelta(t, c.QuotedSpread, must(cds.QuotedSpread(discount, upfront)), 1e-11)
}
