import django.db.models.deletion
from django.db import migrations, models

import indexadmin.trail.fields


class Migration(migrations.Migration):
    dependencies = [
        ("securities", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Withholding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("row", models.PositiveIntegerField(null=True)),
                ("void", models.BooleanField(db_default=False, default=False)),
                ("country", models.CharField(max_length=2)),
                ("day", models.DateField()),
                ("tax_pct", indexadmin.trail.fields.ExactField()),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="securities.batch",
                    ),
                ),
                (
                    "supersedes",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="securities.withholding",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("supersedes__isnull", False)),
                        fields=("supersedes",),
                        name="withholding_superseded_once",
                    ),
                    models.UniqueConstraint(
                        fields=("country", "day", "supersedes"),
                        name="one_withholding",
                        nulls_distinct=False,
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("tax_pct__gte", 0), ("tax_pct__lte", 100)),
                        name="withholding_is_a_percentage",
                    ),
                ],
            },
        ),
    ]
