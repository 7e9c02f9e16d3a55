from django.db import migrations

FORWARD = """
CREATE FUNCTION refuse_revision_update() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'a scenario revision cannot be changed';
END $$;
CREATE TRIGGER immutable_revision BEFORE UPDATE ON scenarios_revision
    FOR EACH ROW EXECUTE FUNCTION refuse_revision_update();
"""


class Migration(migrations.Migration):
    dependencies = [("scenarios", "0001_initial")]
    operations = [migrations.RunSQL(FORWARD, "DROP FUNCTION refuse_revision_update CASCADE")]
