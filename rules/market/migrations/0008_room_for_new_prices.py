"""A feed rewrites each price many times a second.

With room on its page, a new version needs no index entry, and the old ones go without waiting for a vacuum.
"""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("market", "0007_packed_ticks")]

    operations = [
        migrations.RunSQL(
            "ALTER TABLE market_price SET (fillfactor = 20)", "ALTER TABLE market_price RESET (fillfactor)"
        )
    ]
