from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models

import indexadmin.trail.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_token_scope"),
        ("indices", "0002_plain_names"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="index",
            options={
                "base_manager_name": "with_discarded",
                "default_manager_name": "objects",
                "ordering": ["pk"],
                "verbose_name_plural": "indices",
            },
        ),
        migrations.AlterModelManagers(
            name="index",
            managers=[
                ("objects", django.db.models.manager.Manager()),
                ("with_discarded", django.db.models.manager.Manager()),
            ],
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="is_discarded",
            field=models.BooleanField(default=False, verbose_name="discarded"),
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="is_parallel",
            field=models.BooleanField(default=False, verbose_name="in parallel"),
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="last_day",
            field=models.DateField(blank=True, null=True, verbose_name="last day"),
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="replaces",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="indices.index",
            ),
        ),
        migrations.AddField(
            model_name="historicalindex",
            name="tolerance_bp",
            field=indexadmin.trail.fields.ExactField(
                default=Decimal("1"), verbose_name="tolerance"
            ),
        ),
        migrations.AddField(
            model_name="index",
            name="is_discarded",
            field=models.BooleanField(default=False, verbose_name="discarded"),
        ),
        migrations.AddField(
            model_name="index",
            name="is_parallel",
            field=models.BooleanField(default=False, verbose_name="in parallel"),
        ),
        migrations.AddField(
            model_name="index",
            name="last_day",
            field=models.DateField(blank=True, null=True, verbose_name="last day"),
        ),
        migrations.AddField(
            model_name="index",
            name="replaces",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="replacement",
                to="indices.index",
            ),
        ),
        migrations.AddField(
            model_name="index",
            name="tolerance_bp",
            field=indexadmin.trail.fields.ExactField(
                default=Decimal("1"), verbose_name="tolerance"
            ),
        ),
        migrations.AlterField(
            model_name="index",
            name="code",
            field=models.CharField(
                db_index=True,
                max_length=40,
                validators=[
                    django.core.validators.RegexValidator(
                        "^[A-Za-z0-9][A-Za-z0-9_-]*\\Z",
                        "A code takes Latin letters, digits, hyphens and underscores.",
                    )
                ],
                verbose_name="code",
            ),
        ),
        migrations.AddConstraint(
            model_name="index",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_discarded", False)),
                fields=("code",),
                name="one_index_a_code",
            ),
        ),
        migrations.AddConstraint(
            model_name="index",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("is_discarded", False), ("is_launched", True), ("is_parallel", False)
                    ),
                    models.Q(
                        ("is_launched", False),
                        ("last_day", None),
                        models.Q(("is_discarded", True), ("is_parallel", True), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="index_has_one_state",
            ),
        ),
        migrations.AddConstraint(
            model_name="index",
            constraint=models.CheckConstraint(
                condition=models.Q(("tolerance_bp__gte", 0)),
                name="tolerance_is_not_negative",
                violation_error_message="The tolerance cannot be below 0.",
            ),
        ),
    ]
