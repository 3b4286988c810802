package curve

import "time"

// The calendar is the standard CDS model's: every day but Saturday and Sunday is a business day.

func (d Date) isWeekend() bool {
	return !d.IsZero() && (d.Weekday() == time.Saturday || d.Weekday() == time.Sunday)
}

// following returns the first business day on or after d.
func (d Date) following() Date {
	for d.isWeekend() {
		d = d.AddDays(1)
	}
	return d
}

func (d Date) addBusinessDays(days int) Date {
	for range days {
		d = d.AddDays(1).following()
	}
	return d
}

// modifiedFollowing is following, unless that leaves the month: then it is the last business day before d.
func (d Date) modifiedFollowing() Date {
	if next := d.following(); next.monthIndex() == d.monthIndex() {
		return next
	}
	for d.isWeekend() {
		d = d.AddDays(-1)
	}
	return d
}

func actual360(start, end Date) float64 { return float64(end.DaysSince(start)) / 360 }

// thirty360 is the 30/360 bond basis.
func thirty360(start, end Date) float64 {
	_, _, first := start.Civil()
	_, _, last := end.Civil()
	if first = min(first, 30); first == 30 {
		last = min(last, 30)
	}
	return float64(30*(end.monthIndex()-start.monthIndex())+last-first) / 360
}
