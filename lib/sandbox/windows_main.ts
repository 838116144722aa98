// The sandbox's entry point on Windows, where V8 ignores TZ and LC_ALL and asks the machine.
import { useFixedLocale } from "./fixed_locale.ts";
import { useUtcDates } from "./utc_dates.ts";

export { serve } from "./main.ts";

useUtcDates();
useFixedLocale();
