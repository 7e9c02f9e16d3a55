from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("jobs", "0003_parts_and_turns")]
    operations = [
        migrations.AddIndex("job", models.Index(fields=["team", "operation"], name="jobs_to_count"))
    ]
