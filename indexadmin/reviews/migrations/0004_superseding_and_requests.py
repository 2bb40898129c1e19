import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reviews", "0003_cessation"),
    ]

    operations = [
        migrations.CreateModel(
            name="StepAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_confirmed", models.BooleanField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StepRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective_date", models.DateField(null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RemoveConstraint(
            model_name="proposal",
            name="state_is_known",
        ),
        migrations.AddField(
            model_name="announcement",
            name="superseded_by",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="state",
            field=models.TextField(
                choices=[
                    ("proposed", "Awaiting approval"),
                    ("approved", "Approved"),
                    ("announced", "Announced"),
                    ("implemented", "Implemented"),
                    ("rejected", "Rejected"),
                    ("withdrawn", "Withdrawn"),
                    ("lapsed", "No longer due"),
                    ("superseded", "Superseded"),
                ],
                default="proposed",
            ),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="state",
            field=models.TextField(
                choices=[
                    ("proposed", "Awaiting approval"),
                    ("approved", "Approved"),
                    ("announced", "Announced"),
                    ("implemented", "Implemented"),
                    ("rejected", "Rejected"),
                    ("withdrawn", "Withdrawn"),
                    ("lapsed", "No longer due"),
                    ("superseded", "Superseded"),
                ],
                default="proposed",
            ),
        ),
        migrations.AddConstraint(
            model_name="proposal",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "state__in",
                        [
                            "proposed",
                            "approved",
                            "announced",
                            "implemented",
                            "rejected",
                            "withdrawn",
                            "lapsed",
                            "superseded",
                        ],
                    )
                ),
                name="state_is_known",
            ),
        ),
        migrations.AddField(
            model_name="stepanswer",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trail.event"
            ),
        ),
        migrations.AddField(
            model_name="steprequest",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trail.event"
            ),
        ),
        migrations.AddField(
            model_name="steprequest",
            name="version",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="step_requests",
                to="reviews.version",
            ),
        ),
        migrations.AddField(
            model_name="stepanswer",
            name="request",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="answer",
                to="reviews.steprequest",
            ),
        ),
    ]
