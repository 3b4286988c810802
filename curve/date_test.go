package curve_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit/curve"
)

func TestEveryDateAgreesWithPackageTime(t *testing.T) {
	d, clock := date("1900-01-01"), time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	for ; clock.Year() < 2300; d, clock = d.AddDays(1), clock.AddDate(0, 0, 1) {
		if !d.Time().Equal(clock) || d.Weekday() != clock.Weekday() || curve.DateOf(clock) != d {
			t.Fatalf("%v is not %v", d, clock)
		}
		for _, months := range []int{-13, 1} {
			end := time.Date(clock.Year(), clock.Month()+time.Month(months)+1, 0, 0, 0, 0, 0, time.UTC)
			if want := curve.DateOf(end.AddDate(0, 0, min(clock.Day()-end.Day(), 0))); d.AddMonths(months) != want {
				t.Fatalf("%v plus %d months is %v, not %v", d, months, d.AddMonths(months), want)
			}
		}
	}
	assert.True(t, d.IsZero(), "the day after the last")
}

func TestDateArithmetic(t *testing.T) {
	d := date("2024-10-31")
	assert.Equal(t, date("2024-11-30"), d.AddMonths(1))
	assert.Equal(t, date("2025-03-07"), d.Add(curve.Tenor{Months: 4, Days: 7}))
	assert.Equal(t, 1.0, date("2025-10-31").YearsSince(d))
	assert.Equal(t, -1, d.Compare(d.AddDays(1)))
	for _, n := range []int{math.MinInt, -200_000, 200_000, math.MaxInt} {
		assert.Zero(t, d.AddDays(n))
		assert.Zero(t, d.AddMonths(n))
	}
	assert.Zero(t, curve.Date{}.AddMonths(3).AddDays(3))
}

func TestDateIgnoresClockAndZone(t *testing.T) {
	for _, hours := range []int{-11, 0, 14} {
		for _, hour := range []int{0, 23} {
			assert.Equal(t, date("2016-03-20"), curve.DateOf(time.Date(2016, 3, 20, hour, 59, 0, 0, time.FixedZone("", 3600*hours))))
		}
	}
}

func TestDateText(t *testing.T) {
	stored(t, []curve.Date{date("2024-02-29"), {}}, `["2024-02-29", ""]`)
	refused := refuser(t)
	refused(curve.NewDate(2023, 2, 29))
	refused(curve.NewDate(math.MaxInt, 1, 1))
	for _, text := range []string{"", "1899-12-31", "2300-01-01", "03/04/2020", "2020-13-01"} {
		refused(curve.ParseDate(text))
	}
}

func TestTenor(t *testing.T) {
	for text, want := range map[string]string{
		"5Y": "5Y", " 5 yr ": "5Y", "12M": "1Y", "6 Mo": "6M", "1.5Y": "18M", "1Y6M": "18M",
		"2W": "2W", "30 days": "30D", "0M": "0M", "1M1W": "1M1W",
	} {
		stored(t, must(curve.ParseTenor(text)), `"`+want+`"`)
	}
	assert.Equal(t, 1.5, curve.Months(18).Years())
	refused := refuser(t)
	for _, text := range []string{"", "5", "Y", "-1Y", "0.3Y", "201Y", "5Y!", "5 yaks"} {
		refused(curve.ParseTenor(text))
	}
	refused(curve.Months(-1).MarshalText())
}
