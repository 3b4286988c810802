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
