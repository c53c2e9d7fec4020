"""What Dondi and Hosseinzadeh describe: their program, baseline, generator and constructions."""
