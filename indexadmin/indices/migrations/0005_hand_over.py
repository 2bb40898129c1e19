import django.db.models.deletion
from django.db import migrations, models

import indexadmin.trail.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_token_scope"),
        ("indices", "0004_other_returns"),
        ("trail", "0002_outbox"),
    ]

    operations = [
        migrations.CreateModel(
            name="LegacyLevel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("variant", models.TextField()),
                ("level", indexadmin.trail.fields.ExactField()),
            ],
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="divisor",
            field=indexadmin.trail.fields.ExactField(blank=True, null=True, verbose_name="divisor"),
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="start_date",
            field=models.DateField(blank=True, null=True, verbose_name="start date"),
        ),
        migrations.AddField(
            model_name="index",
            name="divisor",
            field=indexadmin.trail.fields.ExactField(blank=True, null=True, verbose_name="divisor"),
        ),
        migrations.AddField(
            model_name="index",
            name="start_date",
            field=models.DateField(blank=True, null=True, verbose_name="start date"),
        ),
        migrations.AddConstraint(
            model_name="index",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("start_date", None),
                    ("start_date__gte", models.F("base_date")),
                    _connector="OR",
                ),
                name="starts_from_its_base",
                violation_error_message="The start date cannot be before the base date.",
            ),
        ),
        migrations.AddConstraint(
            model_name="index",
            constraint=models.CheckConstraint(
                condition=models.Q(("divisor", None), ("divisor__gt", 0), _connector="OR"),
                name="divisor_is_positive",
                violation_error_message="The divisor must be above 0.",
            ),
        ),
        migrations.AddField(
            model_name="legacylevel",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trail.event"
            ),
        ),
        migrations.AddField(
            model_name="legacylevel",
            name="index",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="legacy_levels",
                to="indices.index",
            ),
        ),
        migrations.AddField(
            model_name="legacylevel",
            name="source_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="trail.sourcefile",
            ),
        ),
        migrations.AddIndex(
            model_name="legacylevel",
            index=models.Index(
                fields=["index", "currency", "variant", "day"],
                name="indices_leg_index_i_86e59c_idx",
            ),
        ),
        migrations.AddConstraint(
            model_name="legacylevel",
            constraint=models.CheckConstraint(
                condition=models.Q(("level__gt", 0)), name="legacy_is_positive"
            ),
        ),
    ]
