package curve_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/curve"
)

func TestStandardMaturity(t *testing.T) {
	for _, c := range []struct {
		trade  string
		months int
		want   string
	}{
		{"2016-03-21", 0, "2016-06-20"}, {"2016-03-21", 3, "2016-09-20"}, {"2016-03-21", 60, "2021-06-20"},
		{"2016-03-19", 60, "2020-12-20"}, {"2016-03-20", 60, "2021-06-20"}, {"2016-09-19", 60, "2021-06-20"},
		{"2016-09-20", 60, "2021-12-20"}, {"2016-12-31", 6, "2017-06-20"}, {"2017-01-01", 6, "2017-06-20"},
	} {
		assert.Equal(t, date(c.want), must(curve.StandardMaturity(date(c.trade), curve.Months(c.months))), "%+v", c)
	}
	refused := refuser(t)
	refused(curve.StandardMaturity(date("2016-06-20"), curve.Months(0)))
	refused(curve.StandardMaturity(date("2016-06-20"), curve.Months(1)))
	refused(curve.StandardMaturity(date("2299-06-20"), curve.Years(5)))
	refused(curve.StandardMaturity(date("1900-01-01"), curve.Years(5)))
	refused(curve.StandardMaturity(curve.Date{}, curve.Years(5)))
}

func TestCDSScheduleAcrossWeekends(t *testing.T) {
	s := must(curve.NewCDSSchedule(date("2009-06-19"), date("2010-03-20")))
	assert.Equal(t, curve.CDSSchedule{
		Trade: date("2009-06-19"), StepIn: date("2009-06-20"), CashSettle: date("2009-06-24"), Maturity: date("2010-03-20"),
		Periods: []curve.CDSPeriod{
			{Start: date("2009-03-20"), End: date("2009-06-22"), Pay: date("2009-06-22"), Days: 94},
			{Start: date("2009-06-22"), End: date("2009-09-21"), Pay: date("2009-09-21"), Days: 91},
			{Start: date("2009-09-21"), End: date("2009-12-21"), Pay: date("2009-12-21"), Days: 91},
			{Start: date("2009-12-21"), End: date("2010-03-20"), Pay: date("2010-03-22"), Days: 90},
		},
		AccruedDays: 92,
	}, s)
	stored(t, s, "")
	years := s.Years()
	assert.Equal(t, curve.Period{End: 274.0 / 365, Pay: 276.0 / 365, Accrual: 0.25}, years.Periods[3])
	assert.Equal(t, 92.0/360, years.Accrued)
	assert.Equal(t, 5.0/365, years.Settle)
}

func TestCDSScheduleOnEveryTradeDate(t *testing.T) {
	for trade := date("2020-01-01"); trade.Before(date("2027-01-01")); trade = trade.AddDays(1) {
		s := must(curve.NewCDSSchedule(trade, must(curve.StandardMaturity(trade, curve.Years(1)))))
		require.False(t, s.Periods[0].Start.After(trade))
		require.True(t, s.Periods[0].End.After(trade))
		years := s.Years()
		require.NoError(t, years.Validate())
		// The buyer pays for each day from step-in to maturity, and no other.
		paid := -years.Accrued
		for _, p := range years.Periods {
			paid += p.Accrual
		}
		require.InDelta(t, float64(s.Maturity.DaysSince(trade)), 360*paid, 1e-9, trade)
	}
}

func TestCDSScheduleLimits(t *testing.T) {
	assert.Len(t, must(curve.NewCDSSchedule(date("2299-10-02"), date("2299-12-29"))).Periods, 2)
	refused := refuser(t)
	refused(curve.NewCDSSchedule(date("2299-10-02"), date("2299-12-31")))
	refused(curve.NewCDSSchedule(date("1900-01-01"), date("1905-01-01")))
	refused(curve.NewCDSSchedule(date("2020-01-01"), date("2020-01-01")))
	refused(curve.NewCDSSchedule(date("2020-01-01"), date("2221-01-01")))
	refused(curve.NewCDSSchedule(curve.Date{}, curve.Date{}))
	refused(nil, curve.CDSSchedule{}.Years().Validate())
}

func TestRegularSchedule(t *testing.T) {
	assert.Equal(t, []float64{0.25, 0.5, 0.75, 1}, must(curve.Quarterly(1)).Times())
	assert.Len(t, must(curve.Quarterly(5+1e-12)).Periods, 20)
	stub := must(curve.Regular(0.625, 2))
	stored(t, stub, `{"periods": [{"end": 0.125, "pay": 0.125, "accrual": 0.125}, {"end": 0.625, "pay": 0.625, "accrual": 0.5}]}`)
	assert.Equal(t, 0.625, stub.Maturity())
	assert.Zero(t, curve.Schedule{}.Maturity())

	refused := refuser(t)
	for _, maturity := range []float64{0, -1, 1e9, math.NaN(), math.Inf(1)} {
		refused(curve.Quarterly(maturity))
	}
	refused(curve.Regular(5, 1e9))
	good := curve.Period{End: 1, Pay: 1, Accrual: 1}
	for _, s := range []curve.Schedule{
		{Periods: []curve.Period{good, good}},
		{Periods: []curve.Period{{End: 1, Pay: math.NaN(), Accrual: 1}}},
		{Periods: []curve.Period{{End: 1, Pay: 1}}},
		{Periods: []curve.Period{good}, Accrued: 2},
		{Periods: []curve.Period{good}, Settle: -1},
	} {
		refused(nil, s.Validate())
	}
}
