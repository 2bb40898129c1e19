from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("live", "0004_other_series")]

    operations = [
        migrations.AddField("value", "feed_after", models.BigIntegerField(db_default=0, default=0)),
        migrations.RemoveConstraint("value", "one_value_a_slot"),
        migrations.AddConstraint(
            "value",
            models.UniqueConstraint(name="one_value_a_slot", fields=["index", "feed_after", "at"]),
        ),
    ]
