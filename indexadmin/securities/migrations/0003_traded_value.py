from django.db import migrations, models
from django.db.models.expressions import RawSQL

import indexadmin.trail.fields


class Migration(migrations.Migration):
    dependencies = [("securities", "0002_withholding")]

    operations = [
        migrations.AddField("price", "traded_value", indexadmin.trail.fields.ExactField(null=True)),
        migrations.AddConstraint(
            "price",
            models.CheckConstraint(
                condition=models.Q(
                    ("traded_value__gte", 0),
                    ("traded_value__lt", RawSQL("'Infinity'::numeric", [])),
                ),
                name="traded_value_is_a_number_from_0",
            ),
        ),
    ]
